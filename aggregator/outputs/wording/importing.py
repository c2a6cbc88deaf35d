"""The Italian of the page on which a log is uploaded."""

ITALIAN = {
    "Import": "Importa",
    "Import a log": "Importa un file di misure",
    "Log file": "File di misure",
    "Station, known or new": "Stazione, nota o nuova",
    "A meter's log or workbook of up to {megabytes} MB. Nothing is stored until you confirm it.": (
        "Un file del fonometro o un foglio di calcolo, fino a {megabytes} MB. Nulla viene"
        " archiviato prima della tua conferma."
    ),
    "The file has more than {megabytes} MB. Split it, or use the command noisewatch import.": (
        "Il file supera {megabytes} MB. Dividilo, oppure usa il comando noisewatch import."
    ),
    "Hints on how to read it": "Indicazioni per leggerlo",
    "Check the log": "Controlla il file",
    "Sending the file": "Invio del file",
    "Sheet": "Foglio",
    "Columns": "Colonne",
    "Time stamps": "Marche temporali",
    "Length of a row": "Durata di una riga",
    "Time zone": "Fuso orario",
    "Time covered": "Tempo coperto",
    "Rows": "Righe",
    "as the log says": "come dice il file",
    "Order in a date": "Ordine nella data",
    "day first": "prima il giorno",
    "month first": "prima il mese",
    "year first": "prima l'anno",
    "Date of the first row": "Data della prima riga",
    "When it began": "Quando è iniziato",
    "A row is stamped": "L'orario di una riga è",
    "at its start": "al suo inizio",
    "halfway": "a metà",
    "at its end": "alla sua fine",
    "Offset of a clock without summer time": "Scarto di un orologio senza ora legale",
    "Encoding": "Codifica",
    "Separator": "Separatore",
    "Columns, one on each line": "Colonne, una per riga",
    "Only the rows with": "Solo le righe con",
    "Leave out marked rows": "Escludi le righe contrassegnate",
    "Write each line as in {example}.": "Scrivi ogni riga come in {example}.",
    "Warning:": "Attenzione:",
    "The log was not taken": "Il file non è stato accettato",
    "How {name} was understood": "Come è stato interpretato {name}",
    "{added} of its {records} records are new to {station}.": (
        "{added} delle sue {records} registrazioni sono nuove per {station}."
    ),
    "This makes a new station.": "Verrà creata una nuova stazione.",
    "Confirm the import": "Conferma l'importazione",
    "Discard": "Scarta",
    "Import {id} is stored": "L'importazione {id} è archiviata",
    "Nothing changed": "Nulla è cambiato",
    "New records: {added}.": "Nuove registrazioni: {added}.",
    "Open {station}": "Apri {station}",
}
