// The board: a row for each machine and a column for each day. Only the cells in sight exist.
const board = (() => {
  const grid = byId("grid");
  if (!grid) return null;
  const [ROW, LABELS, HEADER, CLOSED, THINNEST] = [40, 132, 38, 20, 3];
  const { machines, boardDays } = plan;
  const area = byId("cells");
  const openHours = (machine, day) => (machine.hours[day - 1] ?? 0) + (machine.overtime.get(day) ?? 0);

  // By machine and day, the pieces of its operations. A setup and the run after it are one piece.
  const pieces = machines.map(() => new Map());
  const worked = new Set();
  for (const machine of machines) {
    for (const operation of machine.operations) {
      for (const [start, end, isSetup] of operation.stretches) {
        const day = dayAt(start);
        const own = pieces[machine.row].get(day) ?? pieces[machine.row].set(day, []).get(day);
        if (own.at(-1)?.operation !== operation) own.push({ operation, day, start: start - 24 * (day - 1), setup: 0 });
        own.at(-1).end = Math.min(end - 24 * (day - 1), 24);
        if (isSetup) own.at(-1).setup += end - start;
        worked.add(day);
      }
    }
  }

  // Every open day is as wide as the longest shift, so that an hour is as wide everywhere.
  const days = Array.from({ length: boardDays }, (_, place) => place + 1);
  const longest = days.map((day) => machines.reduce((most, machine) => Math.max(most, openHours(machine, day)), 0));
  const span = Math.max(...longest, 1);
  let lefts = [];
  let perHour = 1;
  const widthOf = (day) => lefts[day] - lefts[day - 1];
  const xOf = (hour) => lefts[Math.min(dayAt(hour), boardDays) - 1] + Math.min(hour % 24, span) * perHour;

  function dayAtX(x) {
    let [low, high] = [1, boardDays];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (lefts[middle] > x) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  function placed(tag, className, left, width) {
    const made = element(tag, "", className);
    made.style.cssText = `left:${left}px;width:${width}px`;
    return made;
  }

  function makeBar(piece) {
    const { operation } = piece;
    const { order } = operation;
    const width = Math.max((piece.end - piece.start) * perHour, THINNEST);
    const bar = placed("div", "bar", piece.start * perHour, width);
    const marks = {
      open: order.open, late: order.needed, pinned: operation.pin, lit: details.chosen.lit.has(order),
      own: details.chosen.own.has(order), cursor: details.chosen.operation === operation,
    };
    for (const [mark, holds] of Object.entries(marks)) if (holds) bar.classList.add(mark);
    if (piece.setup) bar.append(placed("i", "", 0, piece.setup * perHour));
    if (width > 20) bar.append(element("span", `${order.item.id}\n${order.open ? order.title : amountOf(order.item, order.quantity)}`));
    Object.assign(bar.dataset, { order: order.id, step: operation.step });
    bar.piece = piece;
    return bar;
  }

  function makeCell(machine, day) {
    const cell = placed("div", `cell${timeOf(day).getUTCDay() === 1 ? " monday" : ""}`, lefts[day - 1], widthOf(day));
    cell.style.top = `${machine.row * ROW}px`;
    Object.assign(cell.dataset, { machine: machine.name, date: dateOf(day) });
    const regular = machine.hours[day - 1];
    if (regular) cell.append(placed("div", "shift", 0, regular * perHour));
    if (machine.overtime.has(day)) cell.append(placed("div", "overtime", regular * perHour, machine.overtime.get(day) * perHour));
    // Operations that are too thin to tell apart become one grey bar, unless they are lit.
    const own = pieces[machine.row].get(day) ?? [];
    const isThin = (piece) => piece && (piece.end - piece.start) * perHour < THINNEST && !details.chosen.lit.has(piece.operation.order);
    for (let first = 0, last = 0; first < own.length; first = ++last) {
      while (isThin(own[last]) && isThin(own[last + 1]) && (own[last + 1].start - own[last].end) * perHour < 1) last++;
      if (last === first) {
        cell.append(makeBar(own[first]));
      } else {
        const bar = placed("div", "bar many", own[first].start * perHour, Math.max((own[last].end - own[first].start) * perHour, THINNEST));
        cell.append(Object.assign(bar, { title: `${last - first + 1} short operations. Zoom in to see them.`, piece: own[first], isMany: true }));
      }
    }
    return cell;
  }

  function makeHeader(day) {
    const [time, width] = [timeOf(day), widthOf(day)];
    const isMonday = time.getUTCDay() === 1;
    const header = placed("div", width === CLOSED ? "closed" : isMonday ? "monday" : "", lefts[day - 1], width);
    const weekday = weekdays.format(time);
    const above = width > 60 ? weekday : isMonday && width > CLOSED ? monthDays.format(time).split(" ")[1] : weekday[0];
    header.textContent = `${above}\n${width > 60 ? monthDays.format(time) : time.getUTCDate()}`;
    return header;
  }

  const shown = new Map();

  function draw() {
    if (!grid.clientWidth) return;
    const [first, last] = [dayAtX(grid.scrollLeft - 200), dayAtX(grid.scrollLeft + grid.clientWidth + 100)];
    const rows = machines.slice(Math.max(Math.floor(grid.scrollTop / ROW) - 2, 0), Math.ceil((grid.scrollTop + grid.clientHeight) / ROW) + 2);
    const wanted = new Set();
    function need(key, parent, make) {
      wanted.add(key);
      if (!shown.has(key)) shown.set(key, parent.appendChild(make()));
    }
    for (let day = first; day <= last; day++) {
      need(-day, byId("days"), () => makeHeader(day));
      for (const machine of rows) need(day * machines.length + machine.row, area, () => makeCell(machine, day));
    }
    for (const [key, made] of shown) {
      if (!wanted.has(key)) {
        made.remove();
        shown.delete(key);
      }
    }
    if (document.activeElement !== byId("go-to")) byId("go-to").value = dateOf(dayAtX(grid.scrollLeft + 1));
  }

  function light() {
    grid.classList.toggle("choosing", details.chosen.lit.size > 0);
    for (const made of shown.values()) made.remove();
    shown.clear();
    draw();
  }

  function zoom(width = byId("zoom").value) {
    const day = lefts.length ? dayAtX(grid.scrollLeft + 1) : 1;
    byId("zoom").value = width;
    perHour = width / span;
    lefts = [0];
    for (const one of days) lefts.push(lefts.at(-1) + (longest[one - 1] || worked.has(one) ? Number(width) : CLOSED));
    area.style.cssText = `width:${lefts.at(-1)}px;height:${machines.length * ROW}px`;
    grid.scrollLeft = lefts[day - 1];
    light();
  }

  function fit() {
    const room = `${Math.max(innerHeight - byId("desk").getBoundingClientRect().top - scrollY - 18, 240)}px`;
    grid.style.maxHeight = byId("details").style.maxHeight = room;
    draw();
  }

  function scrollTo(operation) {
    const [x, y] = [xOf(operation.start), operation.machine.row * ROW];
    const [width, height] = [grid.clientWidth - LABELS, grid.clientHeight - HEADER];
    if (x < grid.scrollLeft || x > grid.scrollLeft + width - 40) grid.scrollLeft = x - width / 3;
    if (y < grid.scrollTop || y + ROW > grid.scrollTop + height) grid.scrollTop = y - height / 2;
    draw();
  }

  // As many as fit, and then the last of them, as those set the day.
  function scrollToAll(operations) {
    if (!operations.length) return;
    const first = operations.reduce((a, b) => (b.start < a.start ? b : a));
    const last = operations.reduce((a, b) => (b.end > a.end ? b : a));
    const room = grid.clientWidth - LABELS - 40;
    for (const option of [...byId("zoom").options].reverse()) {
      if (xOf(last.end - 1e-6) - xOf(first.start) > room && Number(option.value) < byId("zoom").value) zoom(option.value);
    }
    grid.scrollLeft = Math.max(lefts[Math.min(dayAt(first.start), boardDays) - 1], xOf(last.end - 1e-6) - room);
    grid.scrollTop = last.machine.row * ROW + ROW - (grid.clientHeight - HEADER);
    draw();
  }

  function neighbour(operation, key) {
    const own = operation.machine.operations;
    if (key === "ArrowLeft" || key === "ArrowRight") return own[own.indexOf(operation) + (key === "ArrowLeft" ? -1 : 1)];
    if (key === "Home" || key === "End") return own.at(key === "Home" ? 0 : -1);
    const way = key === "ArrowUp" ? -1 : 1;
    for (let row = operation.machine.row + way; machines[row]; row += way) {
      if (machines[row].operations.length) return nearest(machines[row].operations, operation.start);
    }
    return null;
  }

  const nearest = (operations, hour) => operations.reduce((a, b) => (Math.abs(b.start - hour) < Math.abs(a.start - hour) ? b : a));

  grid.addEventListener("keydown", (event) => {
    const { operation, lit } = details.chosen;
    if (event.key === "Escape" && !drag) details.clear();
    if (event.key === "Enter") {
      event.preventDefault();
      byId("details").querySelector("select, input, button")?.focus();
    }
    if (!/^(Arrow|Home|End)/.test(event.key) || event.altKey) return;
    event.preventDefault();
    const litOperations = [...lit].flatMap((order) => order.operations);
    const next = operation ? neighbour(operation, event.key)
      : nearest(litOperations.length ? litOperations : machines.flatMap((machine) => machine.operations), 24 * (dayAtX(grid.scrollLeft + 1) - 1));
    if (next) details.showOrder(next.order, next);
  });

  area.addEventListener("pointerover", ({ target }) => {
    const bar = target.closest(".bar");
    if (!bar || bar.title) return;
    const { operation } = bar.piece;
    bar.title = `${operation.order.title}: ${goods(operation.order.item, operation.order.quantity)}\n${details.operationWords(operation)}`;
  });

  // A press on a bar chooses it. On a live page, a press that travels moves it.
  let drag = null;

  function dropPlace({ clientX, clientY }) {
    const [box, frame] = [area.getBoundingClientRect(), grid.getBoundingClientRect()];
    const machine = machines[Math.floor((clientY - box.top) / ROW)];
    if (!machine || clientX < frame.left + LABELS || clientX > frame.right || clientY < frame.top + HEADER || clientY > frame.bottom) return null;
    const day = dayAtX(clientX - box.left);
    const { operation } = drag.piece;
    // Grabbed by a later day, an operation that stays in that column keeps its start.
    const start = day === drag.piece.day ? dayAt(operation.start) : day;
    const refusal = !operation.allowed.includes(machine.row) ? `${machine.name} cannot do this step`
      : !machine.hours[start - 1] ? `${machine.name} is closed on ${shortDate(start)}` : "";
    return { machine, day: start, refusal, isSame: machine === operation.machine && start === dayAt(operation.start) };
  }

  function endDrag() {
    drag?.ghost?.remove();
    drag = null;
    for (const marked of grid.querySelectorAll(".target, .refuses")) marked.classList.remove("target", "refuses");
  }

  area.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    const bar = event.target.closest(".bar");
    if (!bar) details.clear();
    else drag = { piece: bar.piece, x: event.clientX, y: event.clientY, canMove: live && !bar.isMany };
  });

  addEventListener("pointermove", (event) => {
    if (!drag?.canMove || (!drag.ghost && Math.hypot(event.clientX - drag.x, event.clientY - drag.y) < 6)) return;
    if (!drag.ghost) {
      drag.ghost = document.body.appendChild(Object.assign(element("div"), { id: "ghost" }));
      machines.forEach(({ row }) => byId("machines").children[row].classList.toggle("refuses", !drag.piece.operation.allowed.includes(row)));
    }
    const frame = grid.getBoundingClientRect();
    const push = (position, low, high) => (position > high - 20 ? 24 : position < low + 10 ? -24 : 0);
    grid.scrollBy(push(event.clientX, frame.left + LABELS, frame.right), push(event.clientY, frame.top + HEADER - 10, frame.bottom + 20));
    const place = dropPlace(event);
    drag.ghost.style.cssText = `left:${event.clientX + 12}px;top:${event.clientY + 14}px`;
    drag.ghost.textContent = !place ? "Let go to leave it" : place.refusal || `Start on ${place.machine.name}, ${shortDate(place.day)}`;
    area.querySelector(".target")?.classList.remove("target");
    if (place && !place.refusal) shown.get(place.day * machines.length + place.machine.row)?.classList.add("target");
  });

  addEventListener("pointerup", (event) => {
    if (!drag) return;
    const { operation } = drag.piece;
    const place = drag.ghost && dropPlace(event);
    endDrag();
    details.showOrder(operation.order, operation, { scroll: false });
    if (place?.refusal) live.complain(`Nothing was moved, as ${place.refusal}.`);
    else if (place && !place.isSame) live.move(operation, place.machine.name, dateOf(place.day));
  });
  addEventListener("pointercancel", endDrag);
  addEventListener("keydown", ({ key }) => key === "Escape" && endDrag());

  byId("machines").append(...machines.map(({ name, segment }) => (
    Object.assign(holding("div", element("b", name), element("span", segment === name ? "" : segment, "note")), { title: name })
  )));
  byId("zoom").addEventListener("change", () => zoom());
  byId("go-to").addEventListener("change", ({ target }) => {
    if (target.value) grid.scrollLeft = lefts[Math.min(Math.max(dayOf(target.value), 1), boardDays) - 1];
  });
  grid.addEventListener("scroll", draw);
  addEventListener("resize", fit);
  // It opens on the first day with any work.
  onShowing.board = () => {
    onShowing.board = fit;
    fit();
    grid.scrollLeft = lefts[Math.min(...worked, boardDays) - 1];
    draw();
  };
  zoom();

  return { light, zoom, scrollTo, scrollToAll, fit };
})();
