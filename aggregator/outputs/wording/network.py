"""The Italian of the views of the whole network: its sites, their comparison, and the fleet."""

_STATES = {
    "online": "in linea",
    "offline": "non in linea",
    "imported": "importato",
    "unknown": "sconosciuto",
    "retired": "dismessa",
    "revoked": "revocata",
    "joined": "registrata",
}
_SUBJECTS = {
    "silent": "nessun dato",
    "microphone": "microfono",
    "clock": "orologio",
    "spool": "coda di invio",
    "disk": "disco",
    "tagger": "riconoscitore di suoni",
    "uncalibrated": "non calibrata",
    "identity": "identità",
    "backlog": "dati trattenuti",
    "calibration lost": "calibrazione persa",
    "clock differs": "orologio discorde",
    "future records": "dati nel futuro",
    "impossible levels": "livelli impossibili",
    "calibration due": "calibrazione in scadenza",
    "microphone changed": "microfono alterato",
    "calibration drifted": "deriva della calibrazione",
    "limit by day": "limite diurno",
    "limit by night": "limite notturno",
    "retired": "dismessa",
    "store": "archivio",
    "backup": "copia di sicurezza",
    "mirror": "copia su InfluxDB",
}

ITALIAN = {
    **{f"{state}|state": italian for state, italian in _STATES.items()},
    **{f"{subject}|subject": italian for subject, italian in _SUBJECTS.items()},
    "simulated|caution": "dati simulati",
    "uncalibrated|caution": "non calibrato",
    "overloaded|caution": "sovraccarico",
    "meter out of tolerance|caution": "strumento fuori tolleranza",
    "certificate expired|caution": "certificato scaduto",
    "other settings|caution": "altre impostazioni",
    "corrected|caution": "corretto",
    "microphone moved|caution": "microfono spostato",
    # The sites.
    "Sites, worst first": "Siti, a partire dal peggiore",
    "Find a site": "Cerca un sito",
    "Site": "Sito",
    "Now|level": "Adesso",
    "Last day / limit": "Ultimo giorno / limite",
    "Last night / limit": "Ultima notte / limite",
    "to|date": "fino al",
    "up to {level} against {limit}": "fino a {level} rispetto a {limit}",
    "being renewed": "in aggiornamento",
    "no limit is set": "nessun limite impostato",
    "no records": "nessun dato",
    "No site matches.": "Nessun sito corrisponde.",
    "No station has sent anything yet, and nothing has been imported.": (
        "Nessuna stazione ha ancora inviato dati, e non è stato importato nulla."
    ),
    "Verdict, Lden and Lnight are over each site's last year of data. Now is the LAeq of the last"
    " ten seconds.": (
        "Esito, Lden e Lnight si riferiscono all'ultimo anno di dati di ogni sito. Adesso è il"
        " LAeq degli ultimi dieci secondi."
    ),
    "Previous|page": "Precedenti",
    "Next|page": "Successivi",
    "{first} to {last} of {count}": "da {first} a {last} di {count}",
    "Alerts": "Avvisi",
    "aggregator": "aggregatore",
    "Subject|alert": "Oggetto",
    "Since (UTC)": "Dal (UTC)",
    "Message|alert": "Messaggio",
    # The map.
    "Map": "Mappa",
    "Zoom in|map": "Ingrandisci",
    "Zoom out|map": "Riduci",
    "Where sites lie close together, the worst is shown. Zoom in for the others.": (
        "Dove i siti sono vicini è mostrato il peggiore. Ingrandisci per vedere gli altri."
    ),
    "North is up.": "Il nord è in alto.",
    "Sites without a latitude and longitude: {count}.": (
        "Siti senza latitudine e longitudine: {count}."
    ),
    # Comparing.
    "Compare": "Confronto",
    "What to compare": "Che cosa confrontare",
    "Side by side": "Fianco a fianco",
    "Months|compare": "Mesi",
    "Years|compare": "Anni",
    "The same month in each year": "Lo stesso mese di ogni anno",
    "Period|compare": "Periodo",
    "Periods|compare": "Periodi",
    "Indicator|compare": "Descrittore",
    "Another site": "Un altro sito",
    "Add|compare": "Aggiungi",
    "Take out {site}": "Togli {site}",
    "Add a site to compare.": "Aggiungi un sito da confrontare.",
    "coverage {share}|compare": "copertura {share}",
    "The bars run from {low} to {high} dB. A level with little coverage says little of its whole"
    " period.": (
        "Le barre vanno da {low} a {high} dB. Un livello con poca copertura dice poco dell'intero"
        " periodo."
    ),
    # The fleet.
    "Fleet": "Centraline",
    "Stations, troubled first": "Stazioni, prima quelle con problemi",
    "State|fleet": "Stato",
    "Last heard": "Ultimo contatto",
    "Version|fleet": "Versione",
    "Waiting, s": "In attesa, s",
    "Free disk, MB": "Disco libero, MB",
    "Alarms|fleet": "Allarmi",
    "Last command": "Ultimo comando",
    "No station has joined or connected yet. Imported sites are not listed here.": (
        "Nessuna stazione si è ancora registrata o collegata. I siti importati non compaiono qui."
    ),
    "Add a station": "Aggiungi una stazione",
    "Its id": "Identificativo",
    "Get a join code": "Genera un codice di accesso",
    "With the id of a station that exists, the code lets a new card take its place.": (
        "Con l'identificativo di una stazione esistente, il codice permette a una nuova scheda di"
        " sostituirla."
    ),
    "Run this on {station} within {minutes} minutes. The code works once, and is not shown"
    " again.": (
        "Esegui questo comando su {station} entro {minutes} minuti. Il codice vale una sola volta e"
        " non verrà mostrato di nuovo."
    ),
}
