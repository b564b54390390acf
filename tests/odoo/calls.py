"""Calls that the round makes to a real Odoo, and that the ordinary tests play back."""

from tests.odoo.server import DATABASE, WITHOUT_APPS

OWN_FIELD = '[odoo.items]\nunit_cost = "list_price"'
# What a stock clerk's key must do without.
STOCK_ONLY = ["mrp.bom", "mrp.workcenter", "sale.order", "purchase.order", "mrp.production"]

# Ways to call wrongly: whose key, the options, and words of the message.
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
