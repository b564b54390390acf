"""Reading an export straight from Odoo, through its external API."""
