"""What each setting of a site is called in a report: in English, and in Italian."""

#: By the key under [site], with dots for nesting. A key that is missing is printed as it is.
SETTING_WORDS = {
    "scheme": ("Periods of Lden", "Periodi di Lden"),
    "min_coverage": ("Least valid share of a period", "Quota valida minima di un periodo"),
    "latitude": ("Latitude, °", "Latitudine, °"),
    "longitude": ("Longitude, °", "Longitudine, °"),
    "elevation_m": ("Microphone above sea level, m", "Quota del microfono sul mare, m"),
    "geoid_m": ("Sea level above the WGS84 ellipsoid, m", "Ondulazione del geoide (WGS84), m"),
    "facade": ("Before a facade", "In facciata"),
    "facade_db": ("Reflection from a facade, dB", "Riflessione della facciata, dB"),
    "height_m": ("Microphone above the ground, m", "Altezza del microfono dal suolo, m"),
    "infrastructure": (
        "All noise is that of transport infrastructure",
        "Tutto il rumore è di infrastrutture dei trasporti",
    ),
    "events.expected": (
        "Sources that the site is declared to have",
        "Sorgenti dichiarate per il sito",
    ),
    "events.above_background_db": (
        "An event rises above the background by, dB",
        "Emergenza minima di un evento sul fondo, dB",
    ),
    "events.threshold_db": ("Least level of an event, dB", "Livello minimo di un evento, dB"),
    "events.min_duration_s": ("Shortest event, s", "Durata minima di un evento, s"),
    "events.max_duration_s": ("Longest event, s", "Durata massima di un evento, s"),
    "events.bridge_s": ("Longest dip within an event, s", "Pausa massima entro un evento, s"),
    "events.min_confidence": (
        "Least confidence to name a source",
        "Confidenza minima per attribuire un evento",
    ),
    "events.max_delay_s": (
        "Longest delay of a timetabled train, s",
        "Ritardo massimo di un treno sull'orario, s",
    ),
    "events.max_invalidated_share": (
        "Greatest share of invalidated train passages",
        "Quota massima di transiti invalidati",
    ),
    "events.airport_night_db": ("Night weighting in LVA, dB", "Penalizzazione notturna in LVA, dB"),
    "weather.max_wind_m_s": ("Highest valid wind speed, m/s", "Velocità massima del vento, m/s"),
    "weather.use_gusts": ("Wind is judged by its gusts", "Vento valutato sulle raffiche"),
    "weather.rain_lag_s": (
        "Time excluded before a gauge shows rain, s",
        "Tempo escluso prima della pioggia rilevata, s",
    ),
    "rating.contours": ("Edition of ISO 226", "Edizione della ISO 226"),
    "rating.tone_window_min": (
        "Window in which a tone is sought, min",
        "Finestra di ricerca dei toni, min",
    ),
    "rating.tone_prominence_db": (
        "A tone exceeds its neighbouring bands by, dB",
        "Emergenza di un tono sulle bande adiacenti, dB",
    ),
    "rating.penalty_db": ("Each of KI, KT and KB, dB", "Valore di KI, KT e KB, dB"),
    "rating.impulses_by_day": (
        "Impulses in an hour for KI, by day",
        "Impulsi in un'ora per KI, di giorno",
    ),
    "rating.impulses_by_night": (
        "Impulses in an hour for KI, by night",
        "Impulsi in un'ora per KI, di notte",
    ),
    "rating.valid_days_a_week": (
        "Valid days, or nights, that a week needs",
        "Giorni, o notti, validi richiesti per settimana",
    ),
    "rating.low_frequency_db": (
        "LCeq - LAeq that marks low frequencies, dB",
        "LCeq - LAeq che segnala basse frequenze, dB",
    ),
    "rating.train_db": (
        "ISO 1996-1 adjustment for trains, dB",
        "Correzione ISO 1996-1 per i treni, dB",
    ),
    "rating.aircraft_db": (
        "ISO 1996-1 adjustment for aircraft, dB",
        "Correzione ISO 1996-1 per gli aerei, dB",
    ),
    "rating.tonal_db": (
        "ISO 1996-1 adjustment for tones, dB",
        "Correzione ISO 1996-1 per i toni, dB",
    ),
    "rating.impulsive_db": (
        "ISO 1996-1 adjustment for impulses, dB",
        "Correzione ISO 1996-1 per gli impulsi, dB",
    ),
    "uncertainty.instrument_db": (
        "Standard uncertainty of the instrument, dB",
        "Incertezza tipo della strumentazione, dB",
    ),
    "uncertainty.season_db": (
        "Standard uncertainty of a season not measured, dB",
        "Incertezza tipo di una stagione non misurata, dB",
    ),
    "uncertainty.unseen_db": (
        "Most that a missed hour may exceed the loudest measured, dB",
        "Eccesso massimo di un'ora mancante sulla più rumorosa, dB",
    ),
    "repeat_check_min": (
        "Time within which a repeated check may supersede one, min",
        "Tempo entro cui ripetere una verifica di calibrazione, min",
    ),
    "events.track_distance_m": ("Distance to the track, m", "Distanza dal binario, m"),
    "events.flight_path_distance_m": ("Distance to the flight path, m", "Distanza dalla rotta, m"),
}
