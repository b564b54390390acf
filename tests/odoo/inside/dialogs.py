"""Runs inside Odoo, and does what a planner does in its dialogs for export and import."""

from pathlib import Path
from types import SimpleNamespace

from factory import as_planner
from odoo import http
from odoo.addons.web.controllers import export as controllers


def export(env, lists, folder):
    """Write `lists`, the fields by model, with no filter. Returns the English label of each.

    Only what the dialog offers is taken, under the label that it has there.
    """
    labels = {}
    for language, ending in (("de_DE", "csv"), ("de_DE", "xlsx"), ("en_US", "csv")):
        user = as_planner(env, language)
        request = SimpleNamespace(env=user, context=user.context)
        http._request_stack.push(request)
        writer = controllers.CSVExport() if ending == "csv" else controllers.ExcelExport()
        target = Path(folder, f"{language[:2]}-{ending}")
        target.mkdir()
        for model, paths in lists.items():
            fields = [_offered(model, path) for path in paths]
            headers = labels[model] = [field["string"] for field in fields]
            records = user[model].with_context(import_compat=False).search([])
            rows = records.export_data(paths)["datas"]
            content = writer.from_data([{"type": f["field_type"]} for f in fields], headers, rows)
            file = target / f"{model}.{ending}"
            file.write_bytes(content.encode() if ending == "csv" else content)
        http._request_stack.pop()
    return labels


def _offered(model, path):
    dialog, above, field = controllers.Export(), {}, None
    for depth in range(1, path.count("/") + 2):
        offer = dialog.get_fields.original_endpoint(dialog, model, [], import_compat=False, **above)
        field = {one["id"]: one for one in offer}["/".join(path.split("/")[:depth])]
        model = field.get("params", {}).get("model")
        above = {"prefix": field["id"], "parent_name": field["string"]}
    return field


def take(env, folder, language):
    """Feed ppc's two files to the importer, which matches their headers by itself."""
    env, found = as_planner(env, language), {}
    for model in ("mrp.production", "purchase.order"):
        file = Path(folder, f"{model}.csv")
        fields = {"res_model": model, "file": file.read_bytes(), "file_name": file.name}
        wizard = env["base_import.import"].create(fields | {"file_type": "text/csv"})
        options = {"has_headers": True, "quoting": '"', "separator": ",", "advanced": True}
        preview = wizard.parse_preview(options)
        matched = ["/".join(preview["matches"][at]) for at in range(len(preview["headers"]))]
        result = wizard.execute_import(matched, preview["headers"], preview["options"])
        assert not result["messages"], result["messages"]
        orders = env[model].browse(result["ids"])
        assert set(orders.mapped("state")) == {"draft"}
        if model == "mrp.production":
            assert all(order.bom_id for order in orders)
            lines = [(order, order.date_start) for order in orders]
        else:
            lines = [(line, line.date_planned) for line in orders.order_line]
        found[model] = {
            "in_all": env[model].search_count([("origin", "like", "ppc")]),
            "lines": [
                [line.product_id.default_code, line.product_uom_qty, str(moment.date())]
                for line, moment in lines
            ],
        }
    return found


def take_again_and_confirm(env, folder, language):
    """What a second import would give. It is undone, as it resets the purchases' dates."""
    found = take(env, folder, language)
    env.cr.rollback()
    env, ours = as_planner(env), [("origin", "like", "ppc"), ("state", "=", "draft")]
    env["mrp.production"].search(ours).action_confirm()
    env["purchase.order"].search(ours).button_confirm()
    return found


def set_language(env, language):
    env.ref("base.user_admin").lang = language
    env.cr.commit()
    env.registry.signal_changes()  # the running server has the old one in its cache
