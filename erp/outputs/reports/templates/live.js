{% include "request.js" %}

// What the planner can do. The server plans, and the page is then loaded again where it was.
const live = (() => {
  const version = Number(byId("draft").dataset.version);
  const send = (action, fields = {}) => post(action, JSON.stringify({ version, ...fields }));

  function complain(words) {
    Object.assign(byId("trouble"), { textContent: words, hidden: !words });
    board?.fit();
  }

  async function act(action, fields, words = "Planning…") {
    if (!byId("busy").hidden) return;
    Object.assign(byId("busy"), { textContent: words, hidden: false });
    try {
      const { chosen } = await send(action, fields);
      const grid = byId("grid");
      const onBoard = location.hash === "#board";
      sessionStorage.setItem("place", JSON.stringify({
        chosen: onBoard ? chosen ?? details.chosen.key : null,
        board: onBoard && grid ? [byId("zoom").value, grid.scrollLeft, grid.scrollTop] : null,
        controls: [...document.querySelectorAll(".list.shown .controls :is(input, select)")].map(({ value }) => value),
        focus: document.activeElement.closest("#draft") ? document.activeElement.id : "grid",
      }));
      location.reload();
    } catch (error) {
      byId("busy").hidden = true;
      complain(error.message);
    }
  }

  function restore() {
    const place = JSON.parse(sessionStorage.getItem("place"));
    sessionStorage.removeItem("place");
    if (!place) return;
    if (place.board && board) {
      board.zoom(place.board[0]);
      byId("grid").scrollTo(place.board[1], place.board[2]);
    }
    details.restore(place.chosen);
    document.querySelectorAll(".list.shown .controls :is(input, select)").forEach((control, number) => {
      control.value = place.controls[number] ?? "";
      control.dispatchEvent(new Event("input"));
    });
    byId(place.focus)?.focus({ preventScroll: true });
  }

  const move = (operation, machine, date) => act("pin", { order: operation.order.id, step: operation.step, machine, date });
  const firm = (order) => act("firm", { order: order.id });

  // The controls for an order in the panel beside the board.
  function actions(order, operation) {
    const form = element("form");
    if (operation) {
      const machine = Object.assign(element("select"), { id: "pin-machine", ariaLabel: "Machine" });
      const names = operation.allowed.map((row) => plan.machines[row].name);
      machine.append(...names.map((name) => new Option(name, name)), new Option("any machine", ""));
      const date = Object.assign(element("input"), { id: "pin-date", type: "date", min: plan.startDate, ariaLabel: "Start day, or none" });
      const [pinnedMachine, pinnedDate] = operation.pin || [operation.machine.name, dateOf(dayAt(operation.start))];
      machine.value = names.includes(pinnedMachine) ? pinnedMachine : "";
      date.value = pinnedDate ?? "";
      form.append(machine, date, element("button", `Pin step ${operation.step}`, "main"));
      if (operation.pin) form.append(button("Unpin", () => move(operation, null, null), ""));
      form.addEventListener("submit", (event) => {
        event.preventDefault();
        move(operation, machine.value, date.value);
      });
    }
    if (!order.open) form.append(button("Firm", () => firm(order), ""));
    return form.children.length ? [form] : [];
  }

  byId("undo").addEventListener("click", () => act("undo", {}, "Undoing…"));
  byId("save").addEventListener("click", () => act("save", {}, "Saving…"));
  byId("plan-again").addEventListener("click", () => act("plan"));
  byId("ask-open")?.addEventListener("click", () => byId("ask").showModal());
  byId("ask-close").addEventListener("click", () => byId("ask").close());
  byId("ask-form").addEventListener("submit", async (event) => {
    event.preventDefault();
    const place = byId("ask-answer");
    place.textContent = "Planning…";
    try {
      const { headline, detail } = await send("ask", { item: byId("ask-item").value, quantity: byId("ask-quantity").value });
      place.replaceChildren(element("b", headline), ` ${detail}`);
    } catch (error) {
      place.replaceChildren(element("span", error.message, "bad"));
    }
  });

  return { move, firm, actions, complain, restore };
})();
