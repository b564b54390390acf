const gantt = (() => {
  const { machines, stretches, lastDay } = embedded("gantt-data");
  if (!machines.length) return null;
  const KINDS = [["run", "#0072b2"], ["run of a late order", "#d55e00"], ["setup", "#f0c566"], ["repair", "#8a96a3"], ["waiting for a crew", "#cc79a7"]];
  const MOST_BARS = 2500; // more would be too thin to see, and slow to draw
  const MOST_SLICES = 4000;
  const place = byId("gantt");
  const weekList = byId("gantt-week");
  // The axis counts days from 1, so that day d runs from d to d + 1.
  const onAxis = (hour) => hour / 24 + 1;
  const whole = [1, Math.max(lastDay, 1) + 1];
  let range = whole;
  let chosen = null;

  function bars(visible) {
    return KINDS.map(([name, colour], kind) => {
      const own = visible.filter((stretch) => stretch[3] === kind);
      return {
        type: "bar", orientation: "h", name, width: 0.72, hoverinfo: "text",
        y: own.map((s) => s[0]),
        base: own.map((s) => onAxis(s[1])),
        x: own.map((s) => (s[2] - s[1]) / 24),
        customdata: own.map((s) => s[4]),
        hovertext: own.map(describe),
        marker: {
          color: colour,
          line: {
            color: chosen ? own.map((s) => (s[4] === chosen ? "#000" : "#fff")) : "#fff",
            width: chosen ? own.map((s) => (s[4] === chosen ? 3 : 0.4)) : 0.4,
          },
        },
      };
    });
  }

  function describe([machine, start, end, kind, order]) {
    const day = Math.floor(onAxis(start));
    const lines = [
      order ? orders.describe(order) : "",
      `${KINDS[kind][0]}: ${numerals.format(end - start)} h on ${machines[machine][1]}`,
      `day ${day} (${dateOf(day)})`,
    ];
    return lines.filter(Boolean).map(label).join("<br>");
  }

  // From afar: for each machine and slice of time, a bar as long as its hours of each kind.
  function overview(visible) {
    const days = ((range[1] - range[0]) * machines.length) / MOST_SLICES;
    const slice = days <= 1 ? 24 : 168 * Math.ceil(days / 7);
    const totals = new Map();
    for (const [machine, start, end, kind] of visible) {
      const key = Math.floor(start / slice) * machines.length + machine;
      if (!totals.has(key)) totals.set(key, KINDS.map(() => 0));
      totals.get(key)[kind] += end - start;
    }
    const paths = KINDS.map(() => ({ x: [], y: [] }));
    for (const [key, hours] of totals) {
      const machine = key % machines.length;
      let hour = Math.floor(key / machines.length) * slice;
      hours.forEach((length, kind) => {
        if (!length) return;
        paths[kind].x.push(onAxis(hour), onAxis((hour += length)), null);
        paths[kind].y.push(machine, machine, null);
      });
    }
    return KINDS.map(([name, color], kind) => (
      { ...paths[kind], mode: "lines", name, hoverinfo: "skip", line: { color, width: 19, simplify: false } }
    ));
  }

  function show(wanted) {
    const length = Math.min(wanted[1] - wanted[0], whole[1] - whole[0]);
    const from = Math.min(Math.max(wanted[0], whole[0]), whole[1] - length);
    range = [from, from + length];
    const visible = stretches.filter((s) => onAxis(s[2]) > range[0] && onAxis(s[1]) < range[1]);
    const data = visible.length <= MOST_BARS || length <= 2 ? bars(visible) : overview(visible);
    const week = (from + 6) / 7;
    weekList.value = length === whole[1] - whole[0] ? 0 : length === 7 && Number.isInteger(week) ? week : "";
    return draw(place, {
      data: data.filter((trace) => trace.x.length),
      layout: {
        barmode: "overlay", hovermode: "closest", showlegend: true,
        xaxis: { title: { text: "day" }, range: [...range], dtick: length <= 15 ? 1 : null },
        yaxis: {
          tickvals: machines.map((_, row) => row),
          ticktext: machines.map(([, machine]) => label(machine)),
          range: [machines.length - 0.5, -0.5], fixedrange: true, showgrid: false, zeroline: false,
        },
        shapes: machines.flatMap(([segment], row) => row && segment !== machines[row - 1][0]
          ? [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: row - 0.5, y1: row - 0.5, line: { color: "#c5ccd4", width: 1 } }]
          : []),
      },
    });
  }

  const weekRange = (week) => (week ? [7 * week - 6, 7 * week + 1] : whole);
  const move = (sign) => show(range.map((day) => day + sign * (range[1] - range[0])));
  for (let week = 1; 7 * week - 6 <= lastDay; week++) {
    weekList.add(new Option(`week ${week}, from ${dateOf(7 * week - 6)}`, week));
  }
  weekList.addEventListener("change", () => show(weekRange(Number(weekList.value))));
  byId("gantt-earlier").addEventListener("click", () => move(-1));
  byId("gantt-later").addEventListener("click", () => move(1));
  place.style.height = `${Math.max(95 + 27 * machines.length, 180)}px`;

  drawings.push(async () => {
    // It opens on the week with the most work on late orders, or else with the most work.
    const weights = [];
    for (const [, start, end, kind] of stretches) {
      const week = Math.floor(start / 168);
      weights[week] = (weights[week] ?? 0) + (end - start) * (kind === 1 ? 1000 : 1);
    }
    await show(weekRange(weights.indexOf(weights.reduce((a, b) => Math.max(a, b), 0)) + 1));
    place.on("plotly_relayout", (change) => {
      if (change["xaxis.autorange"] || change["xaxis.range"]) show(whole);
      else if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) show([...place.layout.xaxis.range]);
    });
    place.on("plotly_doubleclick", () => setTimeout(() => show(whole)));
    place.on("plotly_click", ({ points }) => points[0].customdata && orders.find(points[0].customdata));
  });

  return {
    showOrder(order) {
      const own = stretches.filter((stretch) => stretch[4] === order);
      chosen = order;
      byId("gantt-order").textContent = `${orders.describe(order)} ${own.length ? "is outlined" : "has no work here"}.`;
      byId("machines").scrollIntoView();
      if (own.length) show([Math.floor(onAxis(own[0][1])) - 1, Math.floor(onAxis(own.at(-1)[1])) + 2]);
    },
  };
})();
