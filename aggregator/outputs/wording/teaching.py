"""The Italian of the page on which a site is taught."""

ITALIAN = {
    "Teaching": "Addestramento",
    "{site}: teaching": "{site}: addestramento",
    "The site's error": "L'errore del sito",
    "This site has no model of its own yet, so its error has not been measured.": (
        "Questo sito non ha ancora un modello proprio, quindi il suo errore non è stato misurato."
    ),
    "Its error has not been measured. Label the test sample, and learn again.": (
        "L'errore non è stato misurato. Etichetta il campione di verifica e addestra di nuovo."
    ),
    "It is wrong on {error} of events (90% interval {least} to {most}), by {count} that were kept"
    " apart.": (
        "Eventi sbagliati: {error} (intervallo al 90% da {least} a {most}), su {count} tenuti da"
        " parte."
    ),
    "The site's model was adopted:": "Il modello del sito è stato adottato:",
    "Learn from the labels": "Addestra con le etichette",
    "Learning": "Addestramento in corso",
    "The new model is in use.": "Il nuovo modello è in uso.",
    "No new model was adopted:": "Nessun nuovo modello è stato adottato:",
    "Groups": "Gruppi",
    "Group": "Gruppo",
    "Event": "Evento",
    "Group of {count}": "Gruppo di {count}",
    "Most useful events": "Eventi più utili",
    "Test sample": "Campione di verifica",
    "Events that sound alike, of the latest 20,000 in these days. Look at the least typical before"
    " you name a group.": (
        "Eventi dal suono simile, tra gli ultimi 20.000 di questi giorni. Guarda i meno tipici"
        " prima di dare un nome a un gruppo."
    ),
    "The events whose answer would move a level or a verdict most.": (
        "Gli eventi la cui risposta sposterebbe di più un livello o un esito."
    ),
    "Drawn at random to measure the error. Label them in order; the model's guess is hidden so as"
    " not to sway you.": (
        "Estratti a caso per misurare l'errore. Etichettali in ordine; l'ipotesi del modello è"
        " nascosta per non influenzarti."
    ),
    "Taken for": "Riconosciuto come",
    "Share of energy": "Quota di energia",
    "Could move, dB": "Può spostare, dB",
    "a verdict waits for it": "un esito lo attende",
    "Your label": "La tua etichetta",
    "any source": "qualsiasi sorgente",
    "LAE at least": "LAE almeno",
    "Groups: {shown} of {all}. Events in them: {events}.": (
        "Gruppi: {shown} su {all}. Eventi che contengono: {events}."
    ),
    "Events: {shown} of the {all} most useful.": "Eventi: {shown} dei {all} più utili.",
    "Labelled: {done} of {all}.": "Etichettati: {done} su {all}.",
    "Draw a new sample": "Estrai un nuovo campione",
    "The labels of the present sample will no longer measure the error. Draw a new one?": (
        "Le etichette del campione attuale non misureranno più l'errore. Estrarne uno nuovo?"
    ),
    "Its members": "I suoi eventi",
    "Typical": "Tipico",
    "Least typical {place}": "Meno tipico {place}",
    "These keep their own label: {labels}": "Questi mantengono la propria etichetta: {labels}",
    "What was it?": "Che cos'era?",
    "Or a name of your own": "Oppure un nome a tua scelta",
    "Give this name": "Assegna questo nome",
    "Take it back": "Annulla l'etichetta",
    "The label was taken back.": "L'etichetta è stata annullata.",
    "Level of the event": "Livello dell'evento",
    "Its spectrogram": "Il suo spettrogramma",
    "See it in the history": "Vedilo nella storia temporale",
    "In doubt": "In dubbio",
    "Trains|queue": "Treni",
    "Aircraft|queue": "Aerei",
    "Latest|queue": "Più recenti",
    "Labelled|queue": "Etichettati",
    "Queue": "Coda",
    "Peak|time": "Picco",
    "No events in this queue.": "Nessun evento in questa coda.",
    "{source}, confidence {confidence}": "{source}, confidenza {confidence}",
    "{basis} in time, over a background of {background} dB.": (
        "{basis} nel tempo, su un fondo di {background} dB."
    ),
    "{site}: events to review": "{site}: eventi da rivedere",
    "no label": "nessuna etichetta",
    "back|queue": "indietro",
    "skip|queue": "salta",
}
