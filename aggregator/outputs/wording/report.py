"""The report's Italian, by its English text."""

ITALIAN = {
    # Calendar and small words.
    "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec": (
        "gen feb mar apr mag giu lug ago set ott nov dic"
    ),
    "Mon Tue Wed Thu Fri Sat Sun": "lun mar mer gio ven sab dom",
    "N NE E SE S SW W NW": "N NE E SE S SO O NO",
    "yes": "sì",
    "no": "no",
    "not given": "non indicato",
    "not available": "non disponibile",
    "from {first} to {last}": "dal {first} al {last}",
    "day": "diurno",
    "night": "notturno",
    "day hour": "ora diurna",
    "night hour": "ora notturna",
    "Lden": "Lden",
    "Lnight": "Lnight",
    "LVA": "LVA",
    "period": "ogni periodo",
    "week": "settimana",
    "hour": "ora",
    "long term": "lungo termine",
    "train": "treni",
    "aircraft": "aerei",
    "road": "strada",
    "other": "altro",
    "unknown": "non attribuito",
    "residual": "residuo",
    "total": "totale",
    "complies": "conforme",
    "exceeds": "superato",
    "too close to call": "esito incerto",
    "not enough data": "dati insufficienti",
    "no limit": "nessun limite",
    "table": "tabella",
    "WHO": "OMS",
    "the site's own": "proprio del sito",
    # The first page and the conclusions.
    "SIMULATED DATA": "DATI SIMULATI",
    "THE METER READ WRONG": "LETTURE ERRATE DEL FONOMETRO",
    "What changed": "Modifica",
    "Levels corrected": "Livelli corretti",
    "Sensitivity adjusted": "Sensibilità regolata",
    "Height above sea level": "Quota sul livello del mare",
    "The facade's reflection": "Riflessione della facciata",
    "Microphone in use": "Microfono in uso",
    "Level at full scale": "Livello di fondo scala",
    "The microphone was moved within this time, so levels are of more than one position.": (
        "Il microfono è stato spostato nel periodo: i livelli riguardano più di una posizione."
    ),
    "Some levels are corrected for a wrong sensitivity: see the measuring chain.": (
        "Alcuni livelli sono corretti per una sensibilità errata: si veda la catena di misura."
    ),
    "UNCALIBRATED DATA": "DATI NON CALIBRATI",
    "Annual noise report": "Relazione annuale sul rumore",
    "Noise monitoring report": "Relazione di monitoraggio acustico",
    "Summary of the stations": "Riepilogo delle stazioni",
    "A limit was exceeded.": "È stato superato almeno un limite.",
    "There is not enough valid data to judge the limits.": (
        "I dati validi non bastano per il confronto con i limiti."
    ),
    "No limit has been given for this site, so there is no verdict.": (
        "Per questo sito non sono indicati limiti: non si esprime un giudizio di conformità."
    ),
    "Partial year: valid data covers {coverage} of it, between {first} and {last}. These "
    "are not annual values.": (
        "Anno parziale: copertura dei dati validi pari a {coverage}, dal {first} al {last}. I "
        "valori non sono annuali."
    ),
    "Survey: valid data covers {coverage} of its range, between {first} and {last}. These "
    "are not annual values.": (
        "Campagna di misura: copertura dei dati validi pari a {coverage}, dal {first} al "
        "{last}. I valori non sono annuali."
    ),
    "Day, evening and night together": "Giorno, sera e notte",
    "The night alone": "Solo la notte",
    "Too few valid periods.": "Periodi validi insufficienti.",
    "± {u} dB (95%), coverage {coverage}": "± {u} dB (95%), copertura {coverage}",
    "{change} dB on the year before": "{change} dB rispetto all'anno precedente",
    "No comparable data from the year before": "Anno precedente non confrontabile",
    "Lden is the average noise level, with the evening counted 5 dB and the night 10 dB "
    "louder because noise disturbs more then. A rise of 3 dB means twice the sound energy.": (
        "Lden è il livello medio di rumore, con una penalizzazione di 5 dB per la sera e di 10 "
        "dB per la notte, quando il disturbo è maggiore. Un aumento di 3 dB equivale al "
        "raddoppio dell'energia sonora."
    ),
    "Are the limits met?": "I limiti sono rispettati?",
    "Where does the noise come from?": "Da dove proviene il rumore?",
    "Limit": "Limite",
    "Applies to": "Riferito a",
    "Verdict": "Esito",
    "These are means over two whole years.": "I valori sono medie su due anni interi.",
    "Lden and Lnight are not corrected from the microphone's height to 4 m.": (
        "Lden e Lnight non sono riportati dall'altezza del microfono a quella di 4 m."
    ),
    "Zoning limits do not apply to the road, but its noise cannot be left out.": (
        "I limiti di zona non si applicano alla strada, ma il suo rumore non può essere scorporato."
    ),
    "Limit, dB": "Limite, dB",
    "Highest, dB": "Massimo, dB",
    "Exceeded": "Oltre il limite",
    "Judged": "Valutati",
    "Source": "Sorgente",
    "Share of the sound energy in Lden": "Quota di energia sonora in Lden",
    "Sources cannot be told apart: that needs records of 2 s or less.": (
        "Non è possibile distinguere le sorgenti: occorre una storia temporale con passo non "
        "superiore a 2 s."
    ),
    "Sources are assigned automatically, except where an operator has labelled an event.": (
        "L'attribuzione alle sorgenti è automatica, salvo per gli eventi classificati da un "
        "operatore."
    ),
    "The meter was overloaded for {seconds} s, so levels may be too low.": (
        "Il fonometro è stato in sovraccarico per {seconds} s: i livelli possono essere "
        "sottostimati."
    ),
    "Wind and rain are not known for all the time that counts.": (
        "Vento e precipitazioni non sono noti per tutto il tempo di misura valido."
    ),
    "No calibrator check is on record.": "Non risultano verifiche con il calibratore.",
    "A calibrator check was out of tolerance: see the calibration history.": (
        "Una verifica con il calibratore è fuori tolleranza: si veda il registro delle "
        "calibrazioni."
    ),
    "The certificate of {name} ran out on {day}.": (
        "Il certificato di taratura di {name} è scaduto il {day}."
    ),
    "Station": "Stazione",
    "Annual value": "Valore annuale",
    "Coverage": "Copertura",
    "Each station's own report follows. The uncertainty is the 95% interval.": (
        "Seguono le relazioni delle singole stazioni. L'incertezza è estesa al 95%."
    ),
    "Over the limit: {limits}.": "Superamenti: {limits}.",
    "They can be told apart in only {share} of the valid time.": (
        "La quota del tempo valido in cui sono distinguibili è solo pari a {share}."
    ),
    "Not all the measured time lies between two calibrator checks.": (
        "Non tutto il tempo di misura è compreso tra due verifiche con il calibratore."
    ),
    "The certificate of {name} is later than the first data.": (
        "Il certificato di taratura di {name} è successivo all'inizio delle misure."
    ),
    "Each period is compared with the limit {name}.": (
        "Ogni periodo è confrontato con il limite {name}."
    ),
    "The estimates hold only if the measured days are typical of the year.": (
        "Le stime valgono solo se i giorni misurati sono rappresentativi dell'anno."
    ),
    "Conclusions": "Conclusioni",
    "{name} was {level} ± {u} dB.": "Il livello {name} è risultato pari a {level} ± {u} dB.",
    "Tones or impulses could not always be assessed, so LV is a lower bound.": (
        "Le componenti tonali o impulsive non sono sempre valutabili: LV è una stima per difetto."
    ),
    "These data cannot support an official assessment.": (
        "Questi dati non sono utilizzabili per una valutazione ufficiale."
    ),
    "Responsible technician": "Tecnico competente in acustica",
    "Place and date": "Luogo e data",
    "Signature": "Firma",
    # Verdicts by date, and their evidence.
    "not applicable": "non applicabile",
    "open": "non deciso",
    "silent": "silente",
    "none": "nessuna",
    "Open results: {count} of {all}.": "Esiti non decisi: {count} su {all}.",
    "None of the site's limits sets a value here, so there is no verdict.": (
        "Nessuno dei limiti del sito fissa qui un valore: non si esprime un giudizio di conformità."
    ),
    "No exceedance is proven, but not every period is settled.": (
        "Non è accertato alcun superamento, ma non tutti i periodi hanno un esito certo."
    ),
    "The limits were met in every period.": "I limiti sono stati rispettati in tutti i periodi.",
    "Limit {limit} dB: {verdict}": "Limite {limit} dB: {verdict}",
    "Highest: {when}": "Massimo: {when}",
    "Report no. {number}": "Relazione n. {number}",
    "How loud is it on average?": "Qual è il livello medio?",
    "Lden and its three parts are reduced by {db} dB for the reflection from the facade.": (
        "Lden e le sue tre componenti sono ridotti di {db} dB per la riflessione della facciata."
    ),
    "Open": "Non decisi",
    "Section 1 gives the date of each exceeded (▲) and each open (○) period.": (
        "La sezione 1 riporta la data di ogni superamento (▲) e di ogni esito non deciso (○)."
    ),
    "Some verdicts may rest on a declaration that there were no tones or impulses.": (
        "Alcuni esiti possono dipendere da una dichiarazione di assenza di componenti tonali o "
        "impulsive."
    ),
    "Exceeded and open periods": "Superamenti ed esiti non decisi",
    "The level lies within its bounds, which allow for what is not known, and the "
    "uncertainty U (95%) comes on top. A limit is exceeded only if the lower bound less U "
    "is above it, and met only if the upper bound plus U is not. Anything else is open. "
    "Throughout this report ▲ marks an exceedance and ○ an open result.": (
        "Il livello è compreso tra due estremi, che tengono conto di ciò che non è noto; a essi"
        " si aggiunge l'incertezza U (95%). Il limite è superato solo se l'estremo inferiore "
        "meno U lo oltrepassa, ed è rispettato solo se l'estremo superiore più U non lo "
        "oltrepassa. Negli altri casi l'esito non è deciso. In tutta la relazione ▲ indica un "
        "superamento e ○ un esito non deciso."
    ),
    "Exceeded: {count}": "Superamenti: {count}",
    "Open: {count}": "Esiti non decisi: {count}",
    "When": "Quando",
    "Bounds, dB": "Estremi, dB",
    "To settle it: {needs}.": "Per decidere occorre: {needs}.",
    "Days and nights against the limit {name}. Upright lines span the bounds and U.": (
        "Periodi diurni e notturni a confronto con il limite {name}. Le barre verticali "
        "comprendono gli estremi e U."
    ),
    "LAeq of each day and night.": "LAeq di ogni periodo diurno e notturno.",
    "LAeq of all sound": "LAeq complessivo",
    "Highest compared": "Massimo a confronto",
    "KI, KT and KB count the periods that earned them. A dash means not assessed.": (
        "KI, KT e KB riportano il numero di periodi penalizzati. Il trattino significa non "
        "valutato."
    ),
    "The week that is highest against its limit follows. The workbook has every hour.": (
        "Segue la settimana con il livello più alto rispetto al limite. La cartella di lavoro "
        "riporta tutte le ore."
    ),
    "Hourly LAeq of the road in the week from {day}. A column runs from 06:00 to 06:00. A "
    "star marks a level of less than {minimum} of its time.": (
        "LAeq orario della strada nella settimana dal {day}. Ogni colonna va dalle 06:00 alle "
        "06:00. L'asterisco indica una copertura inferiore a {minimum}."
    ),
    "Trains: {heard} of the {expected} in the timetable were heard.": (
        "Treni: rilevati {heard} su {expected} previsti dall'orario."
    ),
    "Aircraft: {heard} of the {expected} in the flight data were heard.": (
        "Aerei: rilevati {heard} su {expected} presenti nei dati di volo."
    ),
    "LAeq,TR follows DM 16/3/1998, annex C. It is that of the passages taken for trains; "
    "the bounds allow for those that may have been missed or mistaken. Expected are the "
    "timetable's trains in valid time, and heard those of them that were found.": (
        "LAeq,TR è calcolato secondo il DM 16/3/1998, allegato C, sui transiti attribuiti ai "
        "treni; gli estremi tengono conto di quelli che possono essere sfuggiti o attribuiti "
        "per errore. Gli attesi sono i treni in orario nel tempo valido, i rilevati quelli tra "
        "essi individuati."
    ),
    "Expected": "Attesi",
    "Heard": "Rilevati",
    "Means are of the valid periods. Bounds and marks are of single periods.": (
        "Le medie riguardano i periodi validi. Estremi e contrassegni si riferiscono ai singoli"
        " periodi."
    ),
    "LVAj is of the calendar day, from the passages taken for aircraft; the bounds allow "
    "for those that may have been missed or mistaken. N65 counts aircraft above 65 dB. A "
    "limit binds the year's LVA, and no single day.": (
        "LVAj è riferito al giorno solare e agli eventi attribuiti agli aerei; gli estremi "
        "tengono conto di quelli che possono essere sfuggiti o attribuiti per errore. N65 è il "
        "numero di sorvoli oltre 65 dB. Il limite vale per il livello LVA dell'anno, non per il"
        " singolo giorno."
    ),
    "LVAj and N65 of each day.": "LVAj e N65 giornalieri.",
    "The evidence bounds the LVA of {year}: {bounds} dB. To narrow that: {needs}.": (
        "Estremi del livello LVA del {year}: {bounds} dB. Per restringerli occorre: {needs}."
    ),
    "Upper bound": "Estremo superiore",
    "Limit of LVA": "Limite di LVA",
    "Excluded": "Escluso",
    "{source}, highest level": "{source}, livello massimo",
    "Passages a day": "Transiti al giorno",
    "Impulse": "Impulso",
    "Time history": "Storia temporale",
    "LAeq in steps of {step}, in local time, with any excluded time and passages.": (
        "LAeq con passo di {step}, in ora locale, con gli eventuali intervalli esclusi e transiti."
    ),
    "Hourly LAeq of the valid time. Hours that are mostly excluded are shaded.": (
        "LAeq orario del tempo valido. In grigio le ore in prevalenza escluse."
    ),
    "Daily Lden and Lnight. Hatched days have no valid value.": (
        "Lden e Lnight giornalieri. I giorni tratteggiati sono privi di un valore valido."
    ),
    "These declarations that there were no tones or impulses stand in for what the records "
    "cannot show. Verdicts rest on them.": (
        "Le seguenti dichiarazioni di assenza di componenti tonali o impulsive suppliscono a "
        "ciò che i dati non possono mostrare. Gli esiti ne dipendono."
    ),
    "Declared on": "Dichiarato il",
    "Longest, min": "Durata massima, min",
    "LAF in the hour from {time}, with its impulses: {count}. KI needs {by_day} in an hour "
    "by day or {by_night} by night, from a source that the limit covers.": (
        "LAF nell'ora dal {time}, con i suoi impulsi: {count}. KI ne richiede {by_day} in "
        "un'ora di giorno o {by_night} di notte, da una sorgente soggetta al limite."
    ),
    "Checked against the legal text, as first published: the reference periods, the formula"
    " of LAeq,TR, the days and weeks of LVA, and the limits that are marked so. The other "
    "rules come from secondary sources, among them those for tones, impulses, rounding, "
    "weather, a road's week, invalidated train passages, and the formula of LVA. The annex "
    "lists the settings.": (
        "Sono verificati sul testo di legge originario: i tempi di riferimento, la formula di "
        "LAeq,TR, i giorni e le settimane di LVA e i limiti così contrassegnati. Le altre "
        "regole provengono da fonti secondarie, tra cui quelle su toni, impulsi, "
        "arrotondamento, condizioni meteorologiche, settimana di misura stradale, transiti "
        "invalidati e la formula di LVA. Le impostazioni sono elencate in allegato."
    ),
    "The measuring position.": "La postazione di misura.",
    "Site plan.": "Planimetria del sito.",
    "Annex: the settings in force": "Allegato: impostazioni adottate",
    "Marked sources": "Sorgenti marcate",
    "Each week": "Ogni settimana",
    "Ambient": "Ambientale",
    "Residual": "Residuo",
    "Specific": "Specifico",
    "The specific level is the ambient less the residual, while the source runs. The level"
    " and its bounds are over the whole period, with K and the correction for partial time.": (
        "Il livello specifico è la differenza energetica tra ambientale e residuo, a sorgente"
        " attiva. Il livello e i suoi estremi sono riferiti all'intero periodo, con K e la"
        " correzione per tempo parziale."
    ),
    "These tables stop at {count} rows. The workbook has all.": (
        "Le tabelle si fermano a {count} righe. La cartella di lavoro le riporta tutte."
    ),
    # What would settle an open verdict.
    "more valid measurement": "altro tempo di misura valido",
    "a correction of the error that a calibrator check found": (
        "la correzione dell'errore rilevato dal calibratore"
    ),
    "a calibrated meter": "un fonometro calibrato",
    "a valid calibration cycle, or a repeated check that supersedes a faulty one": (
        "un ciclo di calibrazione valido, o una verifica ripetuta che sostituisca quella errata"
    ),
    "a timetable whose trains are heard, or labels": (
        "un orario i cui treni siano rilevati, o la classificazione di un operatore"
    ),
    "flight data whose aircraft are heard, or labels": (
        "dati di volo i cui aerei siano rilevati, o la classificazione di un operatore"
    ),
    "labels for the doubtful passages": "la classificazione dei transiti dubbi",
    "records of 2 s or less": "una storia temporale con passo non superiore a 2 s",
    "train passages that are undisturbed and 10 dB above the residual level": (
        "transiti indisturbati e superiori di 10 dB al livello residuo"
    ),
    "LAImax, LASmax and a fast LAF, or a declaration that there were no impulses": (
        "LAImax, LASmax e la storia temporale di LAF, o una dichiarazione di assenza di impulsi"
    ),
    "one-third-octave minima, or a declaration that there were no tones": (
        "lo spettro dei minimi in terzi d'ottava, o una dichiarazione di assenza di toni"
    ),
    "a measurement without overload": "una misura senza sovraccarico",
    "measurement in the hours that are missing": "una misura nelle ore mancanti",
    "measurement on the days of the week that are missing": (
        "una misura nei giorni della settimana mancanti"
    ),
    "a measurement that spans seven days": "una misura estesa a sette giorni",
    "a whole year of measurement, with that year as the range": (
        "un anno intero di misura, preso come intervallo di valutazione"
    ),
    "a whole measured week in each of the three seasons": (
        "una settimana intera di misura in ciascuno dei tre quadrimestri"
    ),
    "the times of the source and of the residual, marked": (
        "la marcatura dei tempi della sorgente e del residuo"
    ),
    "a smaller uncertainty": "un'incertezza minore",
    # Results and plots.
    "Levels": "Livelli sonori",
    "Month": "Mese",
    "Whole range": "Intero periodo",
    "Levels are A-weighted, in dB re 20 µPa. A dash means that there is no valid value.": (
        "I livelli sono ponderati A, in dB rif. 20 µPa. Il trattino indica l'assenza di un "
        "valore valido."
    ),
    "The week by hour, in local time.": "Andamento settimanale per ora, in ora locale.",
    "Distribution of {basis}.": "Distribuzione di {basis}.",
    "Spectrum of the valid time.": "Spettro del tempo di misura valido.",
    "Day of the month": "Giorno del mese",
    "Hour": "Ora",
    "Level, dB": "Livello, dB",
    "% of the time": "% del tempo",
    "One-third-octave band, Hz": "Banda di terzo d'ottava, Hz",
    "Octave band, Hz": "Banda d'ottava, Hz",
    "Equal loudness, {phon} phon": "Curva isofonica, {phon} phon",
    "Mean": "Medio",
    "Minimum": "Minimo",
    "Seconds from the impulse": "Secondi dall'impulso",
    "Highest level, dB": "Livello massimo, dB",
    "Reference periods": "Tempi di riferimento",
    "The day is 06:00-22:00 and the night 22:00-06:00. LV = LAeq + KI + KT + KB, rounded to"
    " 0.5 dB. No K is added to the noise of transport infrastructure.": (
        "Il periodo diurno va dalle 06:00 alle 22:00, quello notturno dalle 22:00 alle 06:00. "
        "LV = LAeq + KI + KT + KB, arrotondato a 0,5 dB. I fattori correttivi non si applicano "
        "alle infrastrutture dei trasporti."
    ),
    "Period": "Periodo",
    "Valid": "Validi",
    "Valid time": "Tempo valido",
    "Mean LAeq": "LAeq medio",
    "Highest LV": "LV massimo",
    "Date": "Data",
    "Compared": "A confronto",
    "A dash means not assessed.": "Il trattino significa non valutato.",
    "Sources and events": "Sorgenti ed eventi sonori",
    "The residual level is what is left without the passages of trains and aircraft. It is "
    "taken for road noise, and no other correction for residual sound is made.": (
        "Il livello residuo è quello che resta escludendo transiti ferroviari e sorvoli. È "
        "assunto come rumore stradale, senza ulteriori correzioni per il rumore residuo."
    ),
    "Each source by month.": "Livello mensile di ciascuna sorgente.",
    "Events": "Eventi",
    "In valid time": "Nel tempo valido",
    "Of these, 22:00-06:00": "Di cui tra le 22 e le 6",
    "Of these, 23:00-06:00": "Di cui tra le 23 e le 6",
    "Weekly means": "Medie settimanali",
    "Week from": "Settimana dal",
    "Left out of the level that is compared, since they have limits of their own here:"
    " {sources}.": (
        "Esclusi dal livello a confronto, perché qui soggetti a limiti propri: {sources}."
    ),
    "Where time is missing, the levels are means over the valid time.": (
        "Dove mancano dati, i livelli sono medie sul tempo valido."
    ),
    "Mean LAE": "LAE medio",
    "Events in valid time, by hour and in classes of 5 dB.": (
        "Eventi nel tempo valido, per ora e per classi di 5 dB."
    ),
    "Railway noise": "Rumore ferroviario",
    "Passages": "Transiti",
    "Invalidated": "Invalidati",
    "Aircraft noise": "Rumore aeroportuale",
    "Movements": "Movimenti",
    "LVA of {year} (DM 31/10/1997): {level} dB, from the three busiest weeks at the station.": (
        "LVA del {year} (DM 31/10/1997): {level} dB, dalle tre settimane di maggior traffico "
        "rilevato dalla stazione."
    ),
    "LVA of {year} is not available: it needs a whole week in each of three seasons.": (
        "LVA del {year} non è disponibile: occorre una settimana intera in ciascuno dei tre "
        "quadrimestri."
    ),
    "Tones and impulses": "Componenti tonali e impulsive",
    "No tone was found in the band minima that are on record.": (
        "Gli spettri dei minimi disponibili non mostrano componenti tonali."
    ),
    "Tones were not assessed: that needs one-third-octave minima.": (
        "Componenti tonali non valutate: occorre lo spettro dei minimi in terzi d'ottava."
    ),
    "No impulse was found.": "Non sono stati rilevati eventi impulsivi.",
    "Impulses were not assessed: that needs LAImax, LASmax and a fast LAF trace.": (
        "Componenti impulsive non valutate: occorrono LAImax, LASmax e la storia temporale di LAF."
    ),
    "Band, Hz": "Banda, Hz",
    "Clearest at": "Massima evidenza",
    "Periods": "Periodi",
    "Meeting the rule": "Con criterio soddisfatto",
    "Prominence, dB": "Emergenza, dB",
    "Other bands, phon": "Altre bande, phon",
    "A tone meets the rule for KT if no other band is louder in phon. A pair of bands marks"
    " a suspected tone on their border, which earns no KT.": (
        "Il criterio per KT è soddisfatto se nessun'altra banda tocca un'isofonica più elevata."
        " Una coppia di bande indica un sospetto tono a cavallo tra le due, che non comporta "
        "KT."
    ),
    "Band minima with the tone at {band} Hz, {time}.": (
        "Spettro dei minimi con la componente tonale a {band} Hz, {time}."
    ),
    "Impulses found: {count}. The loudest are:": (
        "Eventi impulsivi rilevati: {count}. I più intensi sono:"
    ),
    "Time": "Data e ora",
    "Within 10 dB, s": "Durata a -10 dB, s",
    "The loudest impulse.": "L'evento impulsivo più intenso.",
    "Rating levels and annoyance": "Livelli di valutazione e disturbo",
    "Adjustment, dB": "Correzione, dB",
    "Rating levels follow ISO 1996-1 and include tones and impulses while they are present."
    " The curves below estimate the long-term response of a population. A dash means that "
    "the level is missing or outside the range of the curve.": (
        "I livelli di valutazione seguono la ISO 1996-1 e tengono conto di toni e impulsi per "
        "il tempo in cui sono presenti. Le curve dose-effetto stimano la risposta a lungo "
        "termine di una popolazione. Il trattino indica un livello mancante o esterno al campo "
        "di validità della curva."
    ),
    "Effect": "Effetto",
    "Method": "Metodo",
    "Estimate": "Stima",
    "highly annoyed": "fastidio forte",
    "highly sleep disturbed": "disturbi gravi del sonno",
    "heart disease, relative risk": "cardiopatia ischemica, rischio relativo",
    "Schultz": "Schultz",
    "Schultz, combined rating level": "Schultz, livello di valutazione complessivo",
    "equal annoyance": "pari disturbo",
    "Directive 2020/367": "Direttiva 2020/367",
    # What the results rest on.
    "Site and measurement": "Sito e condizioni di misura",
    "Agency": "Ente",
    "Address": "Indirizzo",
    "Latitude and longitude": "Latitudine e longitudine",
    "The site and its ground": "Descrizione del sito e del suolo",
    "Sources and how they operate": "Sorgenti e loro funzionamento",
    "Acoustic zone": "Classificazione acustica",
    "Microphone height": "Altezza del microfono",
    "superseded": "sostituita",
    "indoors, windows closed": "all'interno, a finestre chiuse",
    "Before a facade": "In facciata",
    "Observation time": "Tempo di osservazione",
    "Measurement time": "Tempo di misura",
    "{hours} valid hours, by continuous integration": (
        "{hours} ore valide, per integrazione continua"
    ),
    "Periods of Lden": "Periodi di Lden",
    "day from {day}, evening from {evening}, night from {night}": (
        "giorno dalle {day}, sera dalle {evening}, notte dalle {night}"
    ),
    "Present at the measurements": "Presenti alle misure",
    "Notes": "Note",
    "Regulation": "Riferimento normativo",
    "Compared over": "Base del confronto",
    "Checked against the text": "Verificato sul testo",
    "Measuring chain and calibration": "Catena di misura e calibrazione",
    "Instrument": "Strumento",
    "Serial number": "Matricola",
    "Certificate": "Certificato",
    "Certified": "Data di taratura",
    "Valid until": "Scadenza",
    "The measuring chain and its certificates have not been given.": (
        "La catena di misura e i certificati di taratura non sono stati indicati."
    ),
    "By": "Operatore",
    "Calibrator: {names}.": "Calibratore: {names}.",
    "Masked from": "Mascherato dal",
    "Until": "Fino al",
    "Reason": "Motivo",
    "The workbook lists all {count} masks.": (
        "La cartella di lavoro elenca tutte le {count} mascherature."
    ),
    "The levels above include the reflection from the facade; those below do not.": (
        "I livelli qui sopra comprendono la riflessione della facciata; quelli che seguono no."
    ),
    "Reference, dB": "Riferimento, dB",
    "Read, dB": "Lettura, dB",
    "Drift, dB": "Deriva, dB",
    "Adjusted": "Regolato",
    "Cycle valid": "Ciclo valido",
    "Exclusions and weather": "Dati esclusi e condizioni meteorologiche",
    "Use of the time": "Ripartizione del tempo",
    "Hours": "Ore",
    "Share": "Quota",
    "Not recorded": "Non registrato",
    "Excluded: clock": "Escluso: orologio non sincronizzato",
    "Excluded: microphone": "Escluso: guasto del microfono",
    "Excluded: calibrator": "Escluso: calibratore inserito",
    "Excluded: marked": "Escluso: marcato nel file importato",
    "Excluded: calibration drift": "Escluso: deriva di calibrazione",
    "Excluded: mask": "Escluso: mascheratura",
    "Excluded: snow": "Escluso: neve",
    "Excluded: rain": "Escluso: pioggia",
    "Excluded: fog": "Escluso: nebbia",
    "Excluded: wind": "Escluso: vento",
    "No weather observations are on record, so wind and rain may be in the results.": (
        "Non sono disponibili dati meteorologici: i risultati possono risentire di vento e pioggia."
    ),
    "Mean wind, m/s": "Vento medio, m/s",
    "Highest, m/s": "Massimo, m/s",
    "Mostly from": "Direzione prevalente",
    "Rain, mm": "Pioggia, mm",
    "Mean, °C": "Media, °C",
    "Uncertainty": "Incertezza di misura",
    "Indicator": "Descrittore",
    "Instrument, dB": "Strumentazione, dB",
    "Calibration, dB": "Calibrazione, dB",
    "Unmeasured time, dB": "Tempo non misurato, dB",
    "The three standard uncertainties are combined in quadrature and doubled. That for "
    "unmeasured time comes from how the measured days and weeks differ. A verdict is given "
    "only if the whole interval lies on one side of the limit.": (
        "Le tre incertezze tipo sono composte in quadratura, con fattore di copertura 2. Quella"
        " per il tempo non misurato deriva dalla variabilità tra i giorni e le settimane "
        "misurati. Il giudizio è espresso solo se l'intero intervallo cade dalla stessa parte "
        "del limite."
    ),
    "Method and traceability": "Metodo e tracciabilità",
    "Levels are energy means of the valid records. A day, evening or night enters Lden and "
    "Lnight only if at least {minimum} of it is valid. A year counts as whole if {whole} of"
    " it was recorded and every month has an Lden. The assessment follows DM 16/3/1998 and "
    "ISO 1996-1. The class of the measurement is that of the certified instrument.": (
        "I livelli sono medie energetiche dei dati validi. Un giorno, una sera o una notte "
        "concorrono a Lden e Lnight solo con una copertura minima pari a {minimum}. L'anno è "
        "completo se la quota registrata raggiunge {whole} e ogni mese ha un valore di Lden. La"
        " valutazione segue il DM 16/3/1998 e la ISO 1996-1. La classe della misura è quella "
        "dello strumento certificato."
    ),
    "Software": "Software",
    "Records": "Dati",
    "Decisions": "Decisioni",
    "Settings": "Impostazioni",
    "Digest": "Impronta complessiva",
    (
        "The site's model names the wrong source for {share} of events (90% interval {low} to"
        " {high}), by a random sample of {count} that were labelled and kept out of its fit."
    ): (
        "Il modello del sito sbaglia la sorgente nel {share} degli eventi (intervallo al 90% da"
        " {low} a {high}), su un campione casuale di {count} etichettati ed esclusi dalla stima."
    ),
    "How often sources are mistaken here has not been measured on a random sample.": (
        "La frequenza degli errori di attribuzione non è stata misurata su un campione casuale."
    ),
    (
        "In cross-validation the site's model had {share} of its {count} examples wrong (90%"
        " interval {low} to {high}). They were not chosen at random, so this may flatter it."
    ): (
        "In validazione incrociata il modello del sito ha sbagliato il {share} dei suoi {count}"
        " esempi (intervallo al 90% da {low} a {high}). Non essendo scelti a caso, la stima può"
        " essere ottimistica."
    ),
    "The command noisewatch verify --report says whether this report still holds.": (
        "Il comando noisewatch verify --report indica se questa relazione è ancora valida."
    ),
}

#: The words in the names of the built-in limits.
LIMIT_WORDS = {
    "class": "classe",
    "emission": "emissione",
    "quality": "qualità",
    "attention": "attenzione",
    "hour": "oraria",
    "zone": "zona",
    "elsewhere": "resto del territorio",
    "industrial": "zona industriale",
    "road": "strada",
    "rail": "ferrovia",
    "strip": "fascia",
    "new": "nuova",
    "hospital": "(ospedali)",
    "school": "(scuole)",
    "indoor": "in ambiente interno",
    "dwelling": "(abitazioni)",
    "high-speed": "ad alta velocità",
    "airport": "aeroporto",
    "outside": "fuori dalle zone",
    "who": "OMS",
    "aircraft": "aerei",
    "wind-turbines": "eolico",
}
