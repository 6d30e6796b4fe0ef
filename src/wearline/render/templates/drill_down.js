"use strict";
// One page an asset, drawn on demand. Users' text is only ever set as text.
(async () => {
  const byId = (id) => document.getElementById(id);
  const unpack = (id) => {
    const text = atob(byId(id).textContent), bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
  };
  const data = await unpack("data").json();
  const places = new Uint16Array(await unpack("places").arrayBuffer());
  const names = data.facts[0][1], curves = data.curves;
  const rowOf = new Map(names.map((name, row) => [name, row]));
  const firsts = [0];
  for (const count of curves.failures) firsts.push(firsts.at(-1) + count);

  const add = (parent, tag, attributes = {}, text = "") => {
    const drawn = tag === "svg" || parent instanceof SVGElement;
    const node = drawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
    return parent.appendChild(node);
  };
  const when = (clock) => data.epoch === null
    ? `${Number(clock.toPrecision(3)).toLocaleString("en")} ${data.unit}`
    : new Date(data.epoch + clock * 3.6e6).toLocaleDateString("en-GB", { day: "numeric", month: "short", year: "numeric", timeZone: "UTC" });

  function draw(page, row) {
    const [start, stop, offset, beta, n] = ["start", "stop", "offset", "beta", "failures"].map((name) => curves[name][row]);
    const width = Math.min(page.clientWidth || 760, 760), left = 48, right = width - 8, top = 10, bottom = 210;
    const x = (share) => left + share * (right - left), y = (count) => bottom - (count / n) * (bottom - top);
    const svg = add(page, "svg", { width, height: 236, viewBox: `0 0 ${width} 236`, role: "img", "aria-label": "Failures so far", "font-size": 12 });
    for (const [name, from, to] of data.bursts) {
      const [a, b] = [from, to].map((clock) => x((clock - start) / (stop - start)));
      if (name === names[row]) add(svg, "rect", { x: a - 1, y: top, width: b - a + 2, height: bottom - top, fill: "#fbe9c6" });
    }
    for (const count of new Set([0, Math.round(n / 2), n])) {
      add(svg, "line", { x1: left, x2: right, y1: y(count), y2: y(count), stroke: "#dde3e8" });
      add(svg, "text", { x: left - 6, y: y(count) + 4, "text-anchor": "end" }, count.toLocaleString("en"));
    }
    for (const [share, anchor] of [[0, "start"], [0.5, "middle"], [1, "end"]]) {
      add(svg, "text", { x: x(share), y: bottom + 18, "text-anchor": anchor }, when(start + share * (stop - start) * (1 - 1e-9)));
    }
    if (beta !== null) {
      const mass = (share) => ((start + offset + share * (stop - start)) / (stop + offset)) ** beta;
      const points = Array.from({ length: 41 }, (_, i) => `${x(i / 40)},${y(n * (mass(i / 40) - mass(0)) / (1 - mass(0)))}`);
      add(svg, "polyline", { points: points.join(" "), fill: "none", stroke: "#52606d", "stroke-dasharray": "4 3" });
    }
    let path = `M${left},${bottom}`;
    for (let i = 0; i < n; i++) path += `H${x(places[firsts[row] + i] / 65535).toFixed(1)}V${y(i + 1).toFixed(1)}`;
    add(svg, "path", { d: `${path}H${right}`, fill: "none", stroke: "#2b6cb0", "stroke-width": 2 });
    add(page, "p", { class: "caption" }, "Failures so far. A line that bends upward is getting worse. Dashed: the fitted trend. Shaded: a burst.");
  }

  function list(page, row) {
    const first = data.orderAsset.indexOf(row), last = data.orderAsset.lastIndexOf(row);
    if (first < 0) {
      if (curves.failures[row]) add(page, "p", { class: "caption" }, `To keep this file small, it lists orders only for the assets of most concern. For these, add --where "asset=${names[row]}".`);
      return;
    }
    const details = add(page, "details");
    add(details, "summary", {}, `Its orders (${(last - first + 1).toLocaleString("en")}), the latest first`);
    const holder = add(details, "div", { class: "list", "data-first": 25 });
    const table = add(add(holder, "div", { class: "scroll", tabindex: 0 }), "table");
    const head = add(add(table, "thead"), "tr"), body = add(table, "tbody");
    const kind = (numeric, column) => numeric ? { class: "n" } : column ? {} : { class: "when" };
    for (const [header, , numeric] of data.orders) add(head, "th", kind(numeric, 1), header);
    for (let order = last; order >= first; order--) {
      const line = add(body, "tr");
      data.orders.forEach(([, cells, numeric], column) => add(line, "td", kind(numeric, column), cells[order]));
    }
    enliven(details);
  }

  function open(row) {
    const page = byId("asset");
    page.replaceChildren();
    add(page, "h3", {}, names[row]);
    const facts = add(page, "dl", { class: "figures" });
    for (const [header, cells] of data.facts.slice(1)) {
      const fact = add(facts, "div");
      add(fact, "dt", {}, header);
      add(fact, "dd", { "data-verdict": cells[row] }, cells[row] || "–");
    }
    if (curves.failures[row]) draw(page, row);
    list(page, row);
  }

  function suggest(typed) {
    const wanted = typed.trim().toLowerCase();
    byId("names").replaceChildren();
    for (const name of names.filter((name) => name.toLowerCase().includes(wanted)).slice(0, 50)) add(byId("names"), "option", { value: name });
  }

  byId("pick").addEventListener("input", ({ target }) => {
    const row = rowOf.get(target.value) ?? names.findIndex((name) => name.toLowerCase() === target.value.trim().toLowerCase());
    if (row >= 0) open(row);
    suggest(target.value);
  });
  document.addEventListener("click", (event) => {
    const row = rowOf.get(event.target.dataset?.asset);
    if (row === undefined) return;
    event.preventDefault();
    open(row);
    byId("assets").scrollIntoView();
  });
  suggest("");
  open(data.first);
})();
