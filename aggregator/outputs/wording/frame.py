"""The Italian of what every view of the page has around it."""

ITALIAN = {
    "Network": "Rete",
    "Station": "Stazione",
    "Review": "Revisione",
    "Main": "Principale",
    "This site": "Questo sito",
    "Skip to the content": "Vai al contenuto",
    "Your name": "Il tuo nome",
    "Loading…": "Caricamento…",
    "Table": "Tabella",
    "This station has no records.": "Questa stazione non ha registrazioni.",
    "There is no such page, or you may not see it.": (
        "Questa pagina non esiste, o non hai il permesso di vederla."
    ),
    "The aggregator does not answer.": "L'aggregatore non risponde.",
    "Levels in dB re 20 µPa, at the station's local time.": (
        "Livelli in dB rif. 20 µPa, all'ora locale della stazione."
    ),
}
