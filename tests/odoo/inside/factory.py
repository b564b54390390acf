"""Runs inside Odoo, and builds a small maker of stools with all that an import can get wrong."""

import datetime as dt
from zoneinfo import ZoneInfo

from odoo import Command

ZONE = "Europe/Berlin"


def as_planner(env, language="en_US"):
    context = {"tz": ZONE, "lang": language, "allowed_company_ids": [1], "tracking_disable": True}
    return env(user=env.ref("base.user_admin").id, context=context)


def api_key(env, login="admin"):
    user = env["res.users"].search([("login", "=", login)])
    tomorrow = dt.datetime.now() + dt.timedelta(hours=20)
    return env["res.users.apikeys"].with_user(user)._generate("rpc", "ppc", tomorrow)


def build(env, monday):
    """Dates count from `monday`, which is day 0. Returns the API keys of two users."""
    factory = Factory(as_planner(env), dt.date.fromisoformat(monday))
    for part in ("company", "products", "work_centers", "boms", "vendors", "stock", "orders"):
        getattr(factory, f"make_{part}")()
    return {login: api_key(env, login) for login in ("admin", "clerk")}


class Factory:
    def __init__(self, env, monday):
        self.env, self.monday = env, monday
        self.products, self.centers, self.values = {}, {}, {}

    def moment(self, day, hour=11.0):
        """A time by the plant's clock, as Odoo stores it."""
        midnight = dt.datetime.combine(self.monday, dt.time(), ZoneInfo(ZONE))
        local = midnight + dt.timedelta(days=day, hours=hour)
        return local.astimezone(dt.UTC).replace(tzinfo=None)

    def make_company(self):
        env, ref = self.env, self.env.ref
        env["res.lang"]._activate_lang("en_US")
        env.user.write({"tz": ZONE, "lang": "en_US", "email": "planner@example.com"})
        features = (
            "uom.group_uom product.group_product_variant mrp.group_mrp_routings "
            "mrp.group_mrp_byproducts stock.group_stock_multi_locations"
        )
        implied = [Command.link(ref(name).id) for name in features.split()]
        ref("base.group_user").sudo().implied_ids = implied
        stock_only = [Command.set([ref("stock.group_stock_user").id])]
        env["res.users"].create(
            {"name": "Clerk", "login": "clerk", "group_ids": stock_only}
        ).tz = False
        names = {"pc": "unit", "doz": "dozen", "kg": "kgm", "g": "gram", "m": "meter", "cm": "cm"}
        names |= {"L": "litre", "ml": "milliliter"}
        self.units = {key: ref(f"uom.product_uom_{name}") for key, name in names.items()}
        for unit in self.units.values():
            unit.active = True
        carton = {"name": "Carton", "relative_factor": 40, "relative_uom_id": self.units["pc"].id}
        self.units["carton"] = env["uom.uom"].create(carton)
        partners = ("Café Nord", "Sägewerk Süd", "Fixings Ltd", "Coaters")
        self.customer, self.mill, self.fixings, self.coater = env["res.partner"].create(
            [{"name": name, "is_company": True} for name in partners]
        )
        self.shelf = ref("stock.warehouse0").lot_stock_id
        self.branch = env["res.company"].sudo().create({"name": "Branch"})
        env.user.company_ids |= self.branch

    def product(self, code, name, unit="pc", **more):
        fields = {"default_code": code, "name": name, "uom_id": self.units[unit].id}
        fields |= {"type": "consu", "is_storable": True, "standard_price": 2.5}
        self.products[code] = self.env["product.product"].create(fields | more)

    def template(self, name, attributes):
        lines = [
            Command.create({"attribute_id": one.id, "value_ids": [Command.set(one.value_ids.ids)]})
            for one in attributes
        ]
        fields = {"name": name, "type": "consu", "is_storable": True, "sale_delay": 30}
        return self.env["product.template"].create(fields | {"attribute_line_ids": lines})

    def make_products(self):
        colour, height = self.env["product.attribute"].create(
            [
                {"name": name, "value_ids": [Command.create({"name": value}) for value in values]}
                for name, values in (("Colour", ["Red", "Green", "Raw"]), ("Height", ["Lo", "Hi"]))
            ]
        )
        self.stool = self.template("Stool", [colour, height])
        for variant in self.stool.product_variant_ids:
            values = variant.product_template_attribute_value_ids
            self.values |= {value.name: value.id for value in values}
            code = "-".join(["STOOL", *values.mapped("name")]).upper()
            variant.write({"default_code": code, "standard_price": 30})
            self.products[code] = variant
        self.cushion = self.template("Cushion", [height])
        self.products["CUSHION"] = self.cushion.product_variant_ids[0]
        for code, name, unit in (
            ("SEAT", "Seat", "pc"), ("LEG", "Leg", "pc"), ("RING", "Coated foot ring", "pc"),
            ("RING-RAW", "Raw foot ring", "pc"), ("BOARD", "Board", "kg"), ("ROD", "Rod", "m"),
            ("CHIPS", "Wood chips", "kg"), ("RED", "Red stain", "L"), ("GREEN", "Green stain", "L"),
            ("BOLT", "Bolt, M6", "pc"), ("-PAD", "Felt pad", "pc"), ("PAIR", "Two stools", "pc"),
            ("OLD", "Old bracket", "pc"), ("WEDGE", "Wedge", "pc"), ("DYE", "Dye", "kg"),
        ):  # fmt: skip
            self.product(code, name, unit)
        self.product("BAG", "Bag of fixings", is_storable=False)
        self.product("WAX", "Wax", "kg", is_storable=False)
        self.product("FREIGHT", "Freight", type="service", is_storable=False)
        self.products["SEAT"].with_context(lang="de_DE").name = "Sitzfläche"

    def make_work_centers(self):
        def calendar(name, days, *shifts):
            rows = [
                {"name": "Shift", "dayofweek": str(day), "hour_from": start, "hour_to": end}
                | {"day_period": period}
                for day in range(days)
                for start, end, period in shifts
            ]
            attendances = [Command.clear(), *map(Command.create, rows)]
            fields = {"name": name, "tz": ZONE, "attendance_ids": attendances}
            return self.env["resource.calendar"].create(fields)

        def center(name, hours, capacities=(), **more):
            fields = {"name": name, "resource_calendar_id": hours.id}
            fields["capacity_ids"] = list(map(Command.create, capacities))
            self.centers[name] = self.env["mrp.workcenter"].create(fields | more)

        breaks = ((7, 11.5, "morning"), (11.5, 12.25, "lunch"), (12.25, 15.5, "afternoon"))
        days = calendar("Days", 5, *breaks)
        long = calendar("Long", 6, (6, 14, "morning"), (14, 20, "afternoon"))
        center("Old saw", long, time_efficiency=60, time_start=25)
        spare = [Command.set(self.centers["Old saw"].ids)]
        center("Saw", long, time_efficiency=80, time_start=12, time_stop=8)
        self.centers["Saw"].alternative_workcenter_ids = spare
        center("Lathe", days)
        center("Bench", days)
        pieces = {"product_uom_id": self.units["pc"].id}
        high = {"product_id": self.products["STOOL-RED-HI"].id, "capacity": 8, "time_start": 20}
        center(
            "Booth", days, [pieces | {"capacity": 16, "time_start": 5}, pieces | high], time_start=9
        )
        bench = {"resource_id": self.centers["Bench"].resource_id.id}
        self.env["resource.calendar.leaves"].create(
            [
                {"calendar_id": hours.id, "date_from": self.moment(*a), "date_to": self.moment(*b)}
                | more
                for hours, a, b, more in (
                    (days, (9, 0), (9, 23.9997), {}),
                    (days, (15, 10), (15, 13), bench),
                    (long, (10, 18), (12, 0), {}),
                )
            ]
        )

    def bom(self, product, lines, operations=(), quantity=1, unit=None, **more):
        def only_for(names):
            chosen = [Command.set([self.values[name] for name in names])]
            return {"bom_product_template_attribute_value_ids": chosen}

        template = self.products[product].product_tmpl_id
        fields = {"product_tmpl_id": template.id, "product_qty": quantity}
        fields["product_uom_id"] = (self.units[unit] if unit else template.uom_id).id
        fields["bom_line_ids"] = [
            Command.create(
                {"product_id": self.products[code].id, "product_qty": each}
                | {"product_uom_id": self.units[unit].id, **only_for(names)}
            )
            for code, each, unit, *names in lines
        ]
        fields["operation_ids"] = [
            Command.create(
                {"name": name, "workcenter_id": self.centers[center].id, "sequence": place}
                | {"time_cycle_manual": minutes, **only_for(names)}
            )
            for place, (name, center, minutes, *names) in enumerate(operations)
        ]
        self.env["mrp.bom"].create(fields | more)

    def make_boms(self):
        lines = [
            ("SEAT", 1, "pc"), ("LEG", 3, "pc", "Lo"), ("LEG", 4, "pc", "Hi"), ("BAG", 1, "pc"),
            ("RING", 1, "pc", "Hi", "Red", "Green"), ("RED", 60, "ml", "Red"),
            ("GREEN", 62.5, "ml", "Green"), ("WAX", 10, "g", "Raw"), ("WEDGE", 3, "pc"),
        ]  # fmt: skip
        steps = [("Join", "Bench", 9), ("Stain", "Booth", 40, "Red", "Green"), ("Pack", "Bench", 2)]
        self.bom("STOOL-RED-LO", lines, steps, produce_delay=3)
        chips = {"product_id": self.products["CHIPS"].id, "product_qty": 2}
        more = {"code": "A", "sequence": 1, "byproduct_ids": [Command.create(chips)]}
        self.bom("SEAT", [("BOARD", 7200, "g")], [("Cut", "Saw", 18)], 6, produce_delay=2, **more)
        self.bom("SEAT", [("BOARD", 2, "kg")], [("Carve", "Bench", 50)], code="B", sequence=7)
        more = {"enable_batch_size": True, "batch_size": 5, "produce_delay": 1}
        self.bom("LEG", [("ROD", 540, "cm")], [("Turn", "Lathe", 30)], 1, "doz", **more)
        self.bom("GREEN", [("DYE", 133, "g")], [("Mix", "Bench", 10)], 2)
        fixings = [("BOLT", 6, "pc"), ("-PAD", 4, "pc")]
        self.bom("BAG", fixings, [("Count", "Bench", 1)], type="phantom")
        self.bom("PAIR", [("STOOL-RAW-LO", 2, "pc")], type="phantom")
        coaters = [Command.set(self.coater.ids)]
        self.bom("RING", [("RING-RAW", 1, "pc")], type="subcontract", subcontractor_ids=coaters)

    def make_vendors(self):
        past = self.monday - dt.timedelta(days=40)
        for code, vendor, days, least, unit, more in (
            ("BOARD", self.mill, 9, 50, "kg", {}),
            ("BOARD", self.mill, 20, 900, "kg", {"price": 0.5}),
            ("BOARD", self.fixings, 2, 0, "kg", {"sequence": 4}),
            ("ROD", self.fixings, 25, 0, "m", {"sequence": 0, "date_end": past}),
            ("ROD", self.mill, 6, 30, "m", {}),
            ("BOLT", self.fixings, 4, 2, "carton", {}),
            ("-PAD", self.fixings, 4, 1, "doz", {}),
            ("WEDGE", self.fixings, 2, 0, "pc", {"price": 3}),
            ("WEDGE", self.mill, 6, 0, "pc", {}),
            ("RED", self.fixings, 3, 0, "L", {}),
            ("DYE", self.fixings, 3, 20, "g", {}),
            ("WAX", self.fixings, 2, 0, "kg", {}),
            ("RING", self.coater, 7, 0, "pc", {}),
            ("RING-RAW", self.fixings, 5, 0, "pc", {}),
            ("CUSHION", self.fixings, 11, 10, "pc", {}),
        ):
            fields = {"product_tmpl_id": self.products[code].product_tmpl_id.id, "price": 1}
            fields |= {"partner_id": vendor.id, "delay": days, "min_qty": least}
            self.env["product.supplierinfo"].create(
                fields | {"product_uom_id": self.units[unit].id} | more
            )

    def make_stock(self):
        def count(code, quantity, place, env=self.env):
            fields = {"product_id": self.products[code].id, "location_id": place.id}
            quants = env["stock.quant"].with_context(inventory_mode=True)
            quants.create(fields | {"inventory_quantity": quantity}).action_apply_inventory()

        for code, quantity in {
            "SEAT": 30, "LEG": 130, "RING": 12, "RING-RAW": 6, "BOARD": 40.5, "ROD": 20, "RED": 2,
            "GREEN": 0.5, "BOLT": 260, "-PAD": 150, "STOOL-RED-LO": 9, "STOOL-RAW-LO": 12,
            "CUSHION": 30, "OLD": 3, "WEDGE": 100,
        }.items():  # fmt: skip
            count(code, quantity, self.shelf)
        rack = self.env["stock.location"].create({"name": "Rack", "location_id": self.shelf.id})
        count("BOLT", 40, rack)
        self.products["OLD"].active = False
        there = self.env(context={"allowed_company_ids": self.branch.ids})
        depot = there["stock.warehouse"].search([("company_id", "=", self.branch.id)])
        depot = depot or there["stock.warehouse"].create({"name": "Depot", "code": "DEP"})
        count("BOLT", 7000, depot.lot_stock_id, there)
        rule = {"product_id": self.products["BOLT"].id, "location_id": self.shelf.id}
        rule |= {"product_min_qty": 100, "product_max_qty": 420, "trigger": "manual"}
        rule["replenishment_uom_id"] = self.units["carton"].id
        self.env["stock.warehouse.orderpoint"].create(rule)

    def lines(self, lines, field, **more):
        return [
            Command.create(
                {"product_id": self.products[code].id, field: quantity}
                | {"product_uom_id": self.units[unit].id, **more}
            )
            for code, quantity, unit in lines
        ]

    def sell(self, name, when, *lines):
        fields = {"name": name, "partner_id": self.customer.id, "commitment_date": when}
        fields["order_line"] = self.lines(lines, "product_uom_qty")
        return self.env["sale.order"].create(fields)

    def buy(self, name, vendor, day, *lines):
        rows = self.lines(lines, "product_qty", price_unit=1, date_planned=self.moment(day))
        fields = {"name": name, "partner_id": vendor.id, "order_line": rows}
        return self.env["purchase.order"].create(fields)

    def make(self, name, code, quantity, unit, day):
        fields = {"name": name, "product_id": self.products[code].id, "product_qty": quantity}
        fields |= {"product_uom_id": self.units[unit].id, "date_start": self.moment(day, 8)}
        return self.env["mrp.production"].create(fields)

    def move_part(self, order, code, quantity, *, backorder):
        transfer = order.picking_ids
        for move in transfer.move_ids:
            move.quantity = quantity if move.product_id == self.products[code] else 0
            move.picked = bool(move.quantity)
        closed = {} if backorder else {"picking_ids_not_to_backorder": transfer.ids}
        transfer.with_context(skip_backorder=True, **closed).button_validate()
        assert transfer.state == "done"

    def make_orders(self):
        moment = self.moment
        lines = [("STOOL-RED-LO", 3, "doz"), ("STOOL-GREEN-HI", 25, "pc"), ("FREIGHT", 1, "pc")]
        part = self.sell("S-PART", moment(24), *lines)
        short = self.sell("S-SHORT", moment(2), ("STOOL-RAW-LO", 10, "pc"))
        night = self.sell("S-NIGHT", moment(31, 0.5), ("STOOL-RED-HI", 45, "pc"))
        kit = self.sell("S-KIT", moment(22), ("PAIR", 14, "pc"), ("CUSHION", 12, "pc"))
        rush = self.sell("S-RUSH", moment(1), ("DYE", 3, "kg"), ("STOOL-RAW-HI", 40, "pc"))
        (part | short | night | kit | rush).action_confirm()
        self.move_part(part, "STOOL-RED-LO", 6, backorder=True)
        self.move_part(short, "STOOL-RAW-LO", 8, backorder=False)
        self.sell("S-QUOTE", moment(20), ("STOOL-RAW-HI", 500, "pc"))

        part = self.buy("P-PART", self.fixings, 4, ("BOLT", 5, "carton"), ("RED", 1.5, "L"))
        short = self.buy("P-SHORT", self.mill, 1, ("BOARD", 60, "kg"))
        coating = self.buy("P-COAT", self.coater, 8, ("RING", 6, "pc"), ("WEDGE", 50, "pc"))
        (part | short | coating).button_confirm()
        self.move_part(part, "BOLT", 80, backorder=True)
        self.move_part(short, "BOARD", 57, backorder=False)
        self.buy("P-RFQ", self.mill, 9, ("ROD", 999, "m"))

        self.make("M-DRAFT", "SEAT", 90, "pc", 3)
        self.make("M-LEGS", "LEG", 2, "doz", 2).action_confirm()
        changed = self.make("M-CHANGED", "STOOL-RAW-HI", 2, "pc", 3)
        changed.action_confirm()
        wedges = changed.move_raw_ids.filtered(lambda move: move.product_id.default_code == "WEDGE")
        wedges.product_uom_qty = 11

        # On the spare saw, with 30 of its minutes worked.
        moved = self.make("M-MOVED", "SEAT", 18, "pc", 0)
        moved.action_confirm()
        moved.workorder_ids.workcenter_id = self.centers["Old saw"]
        moved.workorder_ids.button_start()
        moved.workorder_ids.button_pending()
        moved.workorder_ids.duration = 30

        # Counted and joined, 4 of 10 are stained, and the stain is not yet booked as used.
        begun = self.make("M-BEGUN", "STOOL-RED-LO", 10, "pc", 0)
        begun.action_confirm()
        begun.action_assign()
        count, join, stain, _ = begun.workorder_ids.sorted("sequence")
        for step in (count, join):
            step.button_start()
            step.button_finish()
        stain.button_start()
        stain.button_pending()
        stain.qty_produced = 4
        for move in begun.move_raw_ids:
            move.quantity = move.product_uom_qty
            move.picked = move.product_id != self.products["RED"]
