"""The Italian of an attended survey's report. The rest is that of the main report."""

ITALIAN = {
    "Attended noise survey": "Rilievo fonometrico presidiato",
    "Place and people": "Luogo e presenti",
    "Times and samples": "Tempi e campioni",
    "Levels and limits": "Livelli e limiti",
    "Weather during the measurements": "Condizioni meteorologiche durante le misure",
    "Reference time": "Tempo di riferimento",
    "Valid minutes": "Minuti validi",
    "At least, dB": "Almeno, dB",
    "At most, dB": "Al più, dB",
    "Start": "Inizio",
    "Time zone": "Fuso orario",
    "Limit applied": "Limite applicato",
    "day (06-22)": "diurno (06-22)",
    "night (22-06)": "notturno (22-06)",
    "As observed on the spot: {weather}": "Osservate sul posto: {weather}",
    "Wind and rain were not recorded for every sample.": (
        "Vento e pioggia non sono stati registrati per tutti i campioni."
    ),
    "Not all the samples lie between two calibrator checks.": (
        "Non tutti i campioni sono compresi tra due verifiche con il calibratore."
    ),
    "A calibrator check was out of tolerance.": (
        "Una verifica con il calibratore è risultata fuori tolleranza."
    ),
    "A certificate of the measuring chain had run out.": (
        "Un certificato della catena di misura era scaduto."
    ),
    "The meter was overloaded, so levels may be too low.": (
        "Lo strumento è andato in sovraccarico: i livelli possono essere sottostimati."
    ),
    "LAeq is the energy mean of the samples, each weighted by its observation time. LV adds KI, KT"
    " and KB, and is rounded to 0.5 dB. A dash marks a K that could not be assessed, or a bound"
    " that does not exist. U is the 95% interval from the instrument, its calibration and the"
    " sampling. The rules for K are not checked against the text of DM 16/3/1998.": (
        "Il LAeq è la media energetica dei campioni, ciascuno pesato sul proprio tempo di"
        " osservazione. LV aggiunge KI, KT e KB ed è arrotondato a 0,5 dB. Un trattino indica un K"
        " non valutabile o un estremo che non esiste. U è l'intervallo al 95% dovuto a strumento,"
        " calibrazione e campionamento. Le regole per i K non sono verificate sul testo del"
        " DM 16/3/1998."
    ),
    "{period}: LV {level} ± {u} dB.": "{period}: LV {level} ± {u} dB.",
    "Against {limit} dB: {verdict}.": "Rispetto a {limit} dB: {verdict}.",
    "It would be settled by: {needs}.": "Per decidere occorre: {needs}.",
}
