"""Ways to call Odoo wrongly: whose key, the options, and words of the message."""

from tests.odoo.server import DATABASE, WITHOUT_APPS

_ONE_WAY = [
    ("nobody", "admin", DATABASE, "does not accept the API key"),
    ("admin", "admin", "nowhere", 'has no database "nowhere"'),
    ("clerk", "clerk", DATABASE, "may not read all of"),
    ("bare", "admin", WITHOUT_APPS, "its app Manufacturing is not installed"),
]
REFUSALS = [
    *((key, ["--odoo-db", name], words) for key, _, name, words in _ONE_WAY),
    *(
        (key, ["--odoo-db", name, "--odoo-user", user], words)
        for key, user, name, words in _ONE_WAY
    ),
    ("admin", [], "has several databases"),
    ("admin", ["--odoo-db", DATABASE, "--odoo-company", "Elsewhere"], "Choose from"),
]
