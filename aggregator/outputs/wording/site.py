"""The Italian of a site's history, and of the page for a resident."""

ITALIAN = {
    "The clocks skipped {time}. Choose a time an hour later.": (
        "L'ora {time} è stata saltata dal cambio d'ora. Scegli un'ora più tardi."
    ),
    "days|duration": "giorni",
    "clock not set": "orologio non sincronizzato",
    "microphone fault": "guasto del microfono",
    "calibrator on": "calibratore inserito",
    "marked in the log": "marcato nel file importato",
    "calibration drift": "deriva della calibrazione",
    "masked": "mascherato",
    "snow": "neve",
    "rain": "pioggia",
    "fog": "nebbia",
    "wind": "vento",
    "train|one": "treno",
    "aircraft|one": "aereo",
    "road vehicle": "veicolo stradale",
    "other sound": "altro suono",
    "not identified": "non identificato",
    "These data are SIMULATED.": "Questi dati sono SIMULATI.",
    "Some of these data are UNCALIBRATED.": "Parte di questi dati è NON CALIBRATA.",
    "The meter was overloaded, so some true levels are higher.": (
        "Il fonometro è andato in sovraccarico: alcuni livelli reali sono più alti."
    ),
    "The meter was out of tolerance at a check next to this time.": (
        "Il fonometro era fuori tolleranza a una verifica vicina a questo periodo."
    ),
    "Some levels are corrected for a wrong sensitivity.": (
        "Alcuni livelli sono corretti per una sensibilità errata."
    ),
    "The microphone was moved within this time.": (
        "Il microfono è stato spostato in questo periodo."
    ),
    "A certificate of the measuring chain had run out.": (
        "Un certificato della catena di misura era scaduto."
    ),
    "These results follow other settings than the configuration's.": (
        "Questi risultati seguono impostazioni diverse da quelle della configurazione."
    ),
    "{source}, confirmed by an operator": "{source}, con conferma di un operatore",
    "probably: {source}": "probabilmente: {source}",
    "possibly: {source}": "forse: {source}",
    "LAeq of excluded time": "LAeq del tempo escluso",
    "Highest wind, m/s": "Vento massimo, m/s",
    "Highest rain, mm/h": "Pioggia massima, mm/h",
    "business|source": "attività commerciale",
    "industry|source": "industria",
    "road|source": "strada",
    "railway|source": "ferrovia",
    "aircraft|source": "aerei",
    "port|source": "porto",
    "not a business|source": "attività non produttiva",
    "a building's shared plant|source": "impianto comune dell'edificio",
    "Quarters of an hour": "Quarti d'ora",
    "These figures include a facade correction of {level} dB. The plots do not.": (
        "Questi valori includono una correzione di facciata di {level} dB. I grafici no."
    ),
    (
        "The meter logged one value for each {length}. It cannot tell what happened within "
        "that time."
    ): (
        "Il fonometro ha registrato un valore ogni {length}. Non può dire che cosa è successo"
        " entro quel tempo."
    ),
    "Spectrum": "Spettro",
    "The interval must end after it begins.": (
        "La fine dell'intervallo deve seguire il suo inizio."
    ),
    "Marked:": "Marcato:",
    "Masked:": "Mascherato:",
    "From|time": "Dal",
    "To|time": "Al",
    "Select": "Seleziona",
    "Mask|verb": "Maschera",
    "Or say which source was running": "Oppure indica quale sorgente era attiva",
    "Name of the source": "Nome della sorgente",
    "Kind|source": "Tipo",
    "Mark the source": "Marca la sorgente",
    "Drag over the history, or type an interval.": (
        "Trascina sulla storia temporale, o scrivi un intervallo."
    ),
    "Zoom to it": "Ingrandisci l'intervallo",
    "What happened in this interval?": "Che cosa è successo in questo intervallo?",
    "Export as CSV:": "Esporta in CSV:",
    "No time in this interval counts: it is excluded, or was not recorded.": (
        "Questo intervallo non ha tempo valido: è escluso, o non è stato registrato."
    ),
    "Passages, weather and the spectrogram are shown for up to 35 days.": (
        "Transiti, meteo e spettrogramma sono mostrati fino a 35 giorni."
    ),
    "These records are too long to find passages in.": (
        "Queste registrazioni sono troppo lunghe per individuarvi dei transiti."
    ),
    "No passage was found in this view.": "Nessun transito individuato in questa vista.",
    (
        "{shown} of {count}: trains, aircraft and labelled ones first, then the loudest. Zoom"
        " in for the rest."
    ): (
        "{shown} su {count}: prima treni, aerei ed etichettati, poi i più intensi. "
        "Ingrandisci per vedere gli altri."
    ),
    "In this view: {count}.": "In questa vista: {count}.",
    "Zoom to the passage": "Ingrandisci il transito",
    "{seconds} s within 10 dB of its peak": "{seconds} s entro 10 dB dal massimo",
    "confidence {share}": "confidenza {share}",
    "in excluded time": "in tempo escluso",
    "Undo": "Annulla",
    "No mask is in force.": "Nessuna mascheratura è in vigore.",
    "Day|span": "Giorno",
    "Week|span": "Settimana",
    "Year|span": "Anno",
    "All|span": "Tutto",
    "Spectrogram|plot": "Spettrogramma",
    "{span}, {zone} time, in steps of {step}.": "{span}, ora di {zone}, a passi di {step}.",
    "There are no one-third-octave bands for this time.": (
        "Non ci sono bande di terzi d'ottava per questo periodo."
    ),
    "One-third-octave Leq by frequency in Hz, from {low} dB (dark) to {high} dB (yellow).": (
        "Leq in terzi d'ottava per frequenza in Hz, da {low} dB (scuro) a {high} dB (giallo)."
    ),
    "selects": "seleziona",
    "zooms": "ingrandisce",
    "moves": "sposta",
    "A drag": "Trascinare",
    "Date and time": "Data e ora",
    "Go": "Vai",
    "What happened at this time?": "Che cosa è successo a quest'ora?",
    "Zoom in": "Ingrandisci",
    "Zoom out": "Riduci",
    "Earlier": "Prima",
    "Later": "Dopo",
    "Latest|time": "Ultimi dati",
    (
        "Levels are as measured. A limit applies to the mean of a whole period, not to single"
        " steps. Hatched time does not count; blank time was not recorded."
    ): (
        "I livelli sono quelli misurati. Un limite vale per la media di un intero periodo, "
        "non per i singoli passi. Il tempo tratteggiato è escluso; quello vuoto non è stato "
        "registrato."
    ),
    (
        "Keys: ← → read values, and with Shift select; Enter zooms to the selection; plus and"
        " minus zoom; Page Up and Page Down move."
    ): (
        "Tasti: ← → leggono i valori, e con Maiusc selezionano; Invio ingrandisce la "
        "selezione; più e meno cambiano scala; Pag su e Pag giù spostano."
    ),
    "Selection": "Selezione",
    "Lden by day": "Lden per giorno",
    "Levels by source": "Livelli per sorgente",
    "An open verdict is neither a pass nor a breach: what was measured does not settle it.": (
        "Un esito non deciso non indica né rispetto né superamento: quanto misurato non basta a"
        " stabilirlo."
    ),
    "Masks": "Mascherature",
    "set aside by the operator": "escluso dall'operatore",
    "The average level (LAeq) was {level} dB, over {length} of valid measurement.": (
        "Il livello medio (LAeq) è stato di {level} dB, su {length} di misura valida."
    ),
    "There is no valid measurement of this time, so no level can be given.": (
        "Non c'è una misura valida di questo periodo, quindi non si può indicare un livello."
    ),
    "The loudest moment (LAFmax) reached {level} dB.": (
        "Il momento più rumoroso (LAFmax) ha raggiunto {level} dB."
    ),
    "Measured, but left out of these figures: {length} ({causes}).": (
        "Tempo misurato, ma escluso da questi valori: {length} ({causes})."
    ),
    "Nothing was recorded for {length}. What happened then is not known.": (
        "Per {length} non è stato registrato nulla. Non si sa che cosa sia successo in quel tempo."
    ),
    "No single sound could be picked out. That does not show that there was none.": (
        "Non è stato possibile distinguere alcun singolo suono. Ciò non dimostra che non ve "
        "ne siano stati."
    ),
    "Sounds that stood out from the background: {count}. Listed here: {shown}.": (
        "Suoni emersi dal rumore di fondo: {count}. Elencati qui: {shown}."
    ),
    ("Unless an operator has confirmed it, a source is named automatically and may be wrong."): (
        "Salvo conferma di un operatore, la sorgente è attribuita automaticamente e può "
        "essere errata."
    ),
    "The highest wind observed was {speed} m/s.": (
        "Il vento massimo osservato è stato di {speed} m/s."
    ),
    "The wind was not observed.": "Il vento non è stato osservato.",
    "It is not known whether it rained.": "Non si sa se abbia piovuto.",
    "Rain or snow was observed.": "È stata osservata pioggia o neve.",
    "No rain was observed.": "Non è stata osservata pioggia.",
    (
        "A limit applies to the average of a whole period, such as a night. A single loud "
        "sound above it is not in itself a breach."
    ): (
        "Un limite vale per la media di un intero periodo, ad esempio una notte. Un singolo "
        "suono più forte non è di per sé un superamento."
    ),
    "No verdict on a single day or night is available for this time.": (
        "Per questo intervallo non è disponibile un esito su un singolo periodo diurno o notturno."
    ),
    "Limits over a week or longer, and limits indoors, are not judged on this page.": (
        "I limiti su una settimana o più, e quelli in ambiente abitativo, non sono valutati "
        "in questa pagina."
    ),
    "This page covers up to two days. Choose a shorter interval.": (
        "Questa pagina copre fino a due giorni. Scegli un intervallo più breve."
    ),
    "Print, or save as PDF": "Stampa, o salva in PDF",
    "What happened at {site}": "Che cosa è successo: {site}",
    "What was measured": "Che cosa è stato misurato",
    "What was heard": "Che cosa si è sentito",
    (
        "Levels are those at the station's microphone, and may differ at your home. This page"
        " was made automatically on {date}, and is not a signed report."
    ): (
        "I livelli sono quelli al microfono della stazione, e presso l'abitazione possono "
        "essere diversi. Questa pagina è stata generata automaticamente il {date} e non è una"
        " relazione firmata."
    ),
    "Facade correction {level} dB": "Correzione di facciata {level} dB",
    "Sources cannot be told apart in these records": (
        "In queste registrazioni le sorgenti non sono distinguibili"
    ),
    "Weather not checked": "Meteo non verificato",
    "Weather checked": "Meteo verificato",
    "Weather partly checked": "Meteo verificato in parte",
    "imported": "importata",
    "online": "in linea",
    "offline": "non in linea",
}
