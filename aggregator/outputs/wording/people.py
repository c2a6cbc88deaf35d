"""The Italian of logging in, accounts and public reports."""

ITALIAN = {
    "viewer|role": "lettore",
    "operator|role": "operatore",
    "administrator|role": "amministratore",
    "Log in": "Accedi",
    "Log out": "Esci",
    "Accounts": "Utenze",
    "Account name": "Nome utente",
    "Password": "Password",
    "A login lasts 12 hours. If you have lost your password, an administrator can set a new one.": (
        "Un accesso dura 12 ore. Se hai perso la password, un amministratore può impostarne una"
        " nuova."
    ),
    "Your password": "La tua password",
    "Current password": "Password attuale",
    "New password": "Nuova password",
    "Repeat it": "Ripetila",
    "Set the password": "Imposta la password",
    "The two new passwords differ.": "Le due nuove password sono diverse.",
    "At least 12 characters. A new password ends all logins of the account.": (
        "Almeno 12 caratteri. Una nuova password chiude tutti gli accessi dell'utenza."
    ),
    "Role": "Ruolo",
    "Role of {name}": "Ruolo di {name}",
    "Set the role": "Imposta il ruolo",
    "Remove the account": "Elimina l'utenza",
    "Remove the account {name}?": "Eliminare l'utenza {name}?",
    "{name} has been added.": "L'utenza {name} è stata aggiunta.",
    "{name} has been changed.": "L'utenza {name} è stata modificata.",
    "{name} has been removed.": "L'utenza {name} è stata eliminata.",
    "New account": "Nuova utenza",
    "Add the account": "Aggiungi l'utenza",
    "A viewer reads. An operator also masks, labels, listens and makes reports. An administrator"
    " also keeps accounts and stations.": (
        "Un lettore consulta. Un operatore può anche mascherare, etichettare, ascoltare e produrre"
        " relazioni. Un amministratore gestisce anche utenze e stazioni."
    ),
    "A lost password": "Password smarrita",
    "Whose": "Di chi",
    "There are no accounts. Once there is one, everybody must log in.": (
        "Non ci sono utenze. Appena ce n'è una, tutti devono accedere."
    ),
    "Public reports": "Relazioni pubblicate",
    "Shown to the public": "Visibile al pubblico",
    "A chosen report is shown whole, if its site is public. Read it first: it may name people and"
    " quote notes.": (
        "Una relazione scelta è mostrata per intero, se il suo sito è pubblico. Leggila prima: può"
        " contenere nomi di persone e note."
    ),
    "There are none yet.": "Non ce ne sono ancora.",
    # What the server answers.
    "the name or the password is wrong": "il nome o la password non sono corretti",
    "too many wrong passwords; try again in 10 minutes": (
        "troppe password errate; riprova tra 10 minuti"
    ),
    "too many requests from this address; wait a little, or log in": (
        "troppe richieste da questo indirizzo; attendi un poco, oppure accedi"
    ),
    "log in, or give the token: as a Bearer token, or as the password with any user name": (
        "accedi, oppure fornisci il token: come Bearer token, o come password con un nome qualsiasi"
    ),
    "a viewer may only read": "un lettore può solo consultare",
    "this cannot be answered now; try again later": "ora non è possibile rispondere; riprova poi",
    "that would leave no administrator; give another account that role first": (
        "non resterebbe alcun amministratore; assegna prima quel ruolo a un'altra utenza"
    ),
}
