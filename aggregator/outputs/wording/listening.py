"""Listening to an event."""

ITALIAN = {
    "Listen": "Ascolta",
    "Stop listening": "Ferma l'ascolto",
    "Asking the station…": "Richiesta alla stazione…",
    "Playing {seconds} s, not at the true loudness. This listening is logged.": (
        "Riproduzione di {seconds} s, non al volume reale. L'ascolto è annotato nel registro."
    ),
    "Clips are off at this station. Only its own configuration can switch them on.": (
        "Le clip sono disattivate in questa stazione. Solo la sua configurazione può attivarle."
    ),
    "The station no longer keeps clips as old as this.": (
        "La stazione non conserva più clip così vecchie."
    ),
    "Voices were heard, so the clip was never written.": (
        "Sono state rilevate voci, quindi la clip non è mai stata salvata."
    ),
    "The tagger was not running, so the clip was never written.": (
        "Il classificatore audio non era attivo, quindi la clip non è mai stata salvata."
    ),
    "The station's card has no room for clips.": (
        "La scheda della stazione non ha spazio per le clip."
    ),
    "The station cut no clip: it was not loud enough, or clips were off.": (
        "La stazione non ha una clip: il livello era troppo basso, o le clip erano disattivate."
    ),
    "The station is offline. Ask again when it is back.": (
        "La stazione non è in linea. Riprova quando torna."
    ),
    "The station has not answered in time. Ask again.": (
        "La stazione non ha risposto in tempo. Riprova."
    ),
    "This station runs the first release or takes no commands, so it has no clips.": (
        "Questa stazione usa la prima versione o non accetta comandi, quindi non ha clip."
    ),
    "These records were imported, so no station holds their sound.": (
        "Questi dati sono stati importati, quindi nessuna stazione ne conserva il suono."
    ),
    "The station is revoked.": "La stazione è revocata.",
    "This server cannot sign a request. Run noisewatch setup.": (
        "Questo server non può firmare una richiesta. Esegui noisewatch setup."
    ),
}
