"use strict";
// Draws the timelines that timeline.go describes. Users' text goes into the
// page only as text nodes.

const $ = id => document.getElementById(id);
const timelines = JSON.parse($("data").textContent);

// Sizes in pixels. CHAR is a character of a bar's label, and TICK the least
// distance between two columns.
const LANE = 48, BAR_TOP = 11, BAR = 28, CHAR = 7.3, TICK = 12, STEP = 22, MARGIN = 16, LONGEST_LABEL = 44;
const LEGEND = {
  "bar stuck": "cannot happen", "bar involved": "counterexample", "bar pending": "never returned",
  "mark point": "linearization point", "mark witness": "a possible point", "mark failed": "failed CAS",
  "mark pair": "eliminated pair", "mark serve": "served by a combiner", "mark wait": "waiting", "mark other": "other event",
};

let t;            // the timeline on show
let bars = [];    // those of its bars that are drawn, ordered by call
let current;      // the bar that the keys move from
let zoom = 1;
let natural = 0;  // the width of the plot at zoom 1
let context = true;

function make(tag, className, ...children) {
  const e = document.createElement(tag);
  if (className) e.className = className;
  e.append(...children);
  return e;
}

function put(e, x, y, width) {
  e.style.left = x + "px";
  if (y !== null) e.style.top = y + "px";
  if (width !== undefined) e.style.width = Math.max(width, 2) + "px";
  return e;
}

const number = n => n.toLocaleString("en");
const count = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;
const label = b => b.output ? `${b.input} → ${b.output}` : b.input;
const stuck = () => bars.find(b => b.role === "stuck");
const owners = m => m.kind === "point" ? [m.op] : m.kind === "pair" ? [m.op, m.peer] : m.kind === "serve" ? [m.peer] : [];

function show(timeline) {
  t = { lanes: [], bars: [], marks: [], steps: [], gaps: [], notes: [], explanation: [], ...timeline };
  timelines.forEach((other, i) => $("tabs").children[i].setAttribute("aria-pressed", other === timeline));
  document.title = [t.title, t.verdict, "linpoint"].filter(Boolean).join(" · ");
  $("report").hidden = false;
  $("report").className = t.verdict;
  $("verdict").textContent = t.verdict;
  $("title").textContent = t.title || "History";
  $("summary").textContent = [
    t.spec, count(t.total, "operation"), t.engine && `${number(t.overlapping)} overlapping`,
    t.engine && `engine: ${t.engine}`,
    t.points && t.points !== "none" && `points ${t.points}`,
  ].filter(Boolean).join(" · ");
  $("finding").replaceChildren(...[t.reason && t.reason + ".", t.explanation.join(" ")].filter(Boolean).map(text => make("p", "", text)));
  $("notes").replaceChildren(...t.notes.map(text => make("pre", "", text)));
  $("panel").hidden = t.lanes.length === 0;

  const core = t.bars.filter(b => b.role).length;
  $("violation").hidden = core === 0;
  $("context").hidden = core === 0 || core === t.bars.length || t.steps.length > 0;
  context = $("context").hidden || t.bars.length <= 12;
  current = null;
  zoom = 1;
  draw();
  listSteps();
  if (natural < $("scroller").clientWidth * 1.1) fit(4);
  select(stuck() || t.verdict !== "linearizable" && bars.findLast(b => b.to < 0) || bars[0], true);
}

// columns returns the x of each column in use, at zoom 1: as far left as lets
// every label fit its bar.
function columns(marks, gaps) {
  const before = new Map(), after = new Map(), ending = new Map();
  const use = (column, left = TICK, right = 0) => {
    before.set(column, Math.max(before.get(column) || 0, left));
    after.set(column, Math.max(after.get(column) || 0, right));
  };
  const room = b => Math.min(label(b).length, LONGEST_LABEL) * CHAR + 20;
  for (const b of bars) {
    use(b.from);
    if (b.to >= 0) use(b.to);
    ending.set(b.to, [...ending.get(b.to) || [], b]);
  }
  for (const m of marks) for (const column of [m.from, m.to]) use(column, TICK / 2, TICK / 2);
  for (const s of t.steps) use(s.column, STEP, STEP * 0.7);
  for (const g of gaps) use(g.column, TICK, 30 + 6 * number(g.calls).length);
  const x = new Map();
  let at = MARGIN - TICK, pad = 0;
  const least = column => (ending.get(column) || []).map(b => x.get(b.from) + room(b));
  for (const column of [...before.keys()].sort((a, b) => a - b)) {
    at = Math.max(at + Math.max(before.get(column), pad), ...least(column));
    x.set(column, at);
    pad = after.get(column);
  }
  natural = Math.max(at + pad + MARGIN, ...least(-1));
  return x.set(-1, natural);
}

// points gives each bar of the order an x inside its recorded window, or else
// inside the bar, such that the order runs from left to right.
function points(x, recorded) {
  const order = bars.filter(b => b.place).sort((a, b) => a.place - b.place);
  const ranges = order.map(b => {
    const m = t.points === "confirmed" && recorded.get(b.id);
    return m ? [x(m.from), x(m.to)] : [x(b.from) + 2, x(b.to) - 2];
  });
  const apart = 8 * Math.min(zoom, 1), low = [], high = [];
  ranges.forEach(([from, to], i) => low[i] = Math.min(to, Math.max(from, i ? low[i - 1] + apart : 0)));
  for (let i = order.length - 1; i >= 0; i--) {
    const [from, to] = ranges[i];
    high[i] = Math.max(from, Math.min(to, i + 1 < order.length ? high[i + 1] - apart : to));
  }
  return new Map(order.map((b, i) => [b, (low[i] + high[i]) / 2]));
}

function draw() {
  const focused = $("plot").contains(document.activeElement);
  bars = t.bars.filter(b => context || b.role);
  const byID = new Map(bars.map(b => [b.id, b]));
  const marks = t.marks.filter(m => byID.has(m.op) || byID.has(m.peer));
  const gaps = context ? t.gaps : [];
  const lanes = [...new Set([...bars, ...t.steps].map(b => b.lane))].sort((a, b) => a - b);
  const rows = new Map(lanes.map((lane, i) => [lane, i]));
  const xs = columns(marks, gaps);
  const x = column => xs.get(column) * zoom;
  const edge = b => rows.get(b.lane) * LANE + BAR_TOP + BAR;

  const parts = document.createDocumentFragment();
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const path = (className, d) => {
    const p = svg.appendChild(document.createElementNS(svg.namespaceURI, "path"));
    p.setAttribute("class", className);
    p.setAttribute("d", d);
  };
  const symbol = (kind, at, b) => b && parts.append(put(make("i", "mark " + kind), at, edge(b)));

  for (const g of gaps) parts.append(put(make("div", "gap", zoom < 0.7 ? "" : `${number(g.calls)} more`), x(g.column), null));
  for (const b of bars) {
    b.element = make("button", ["bar", b.role, b.to < 0 && "pending"].filter(Boolean).join(" "),
      make("span", "", b.input, ...b.output ? [" → ", make("b", "", b.output)] : []));
    b.element.tabIndex = -1;
    b.element.setAttribute("aria-label", [label(b), b.role && LEGEND["bar " + b.role], ...b.facts].filter(Boolean).join(", "));
    b.element.onmouseenter = () => describe(b);
    b.element.onmouseleave = () => describe(current);
    b.element.onfocus = b.element.onclick = () => select(b);
    parts.append(put(b.element, x(b.from), edge(b) - BAR, x(b.to) - x(b.from)));
  }

  const recorded = new Map(marks.flatMap(m => owners(m).map(id => [id, m])));
  const placed = points(x, recorded);
  const confirmed = b => t.points === "confirmed" && recorded.has(b.id);
  for (const m of marks) {
    const op = byID.get(m.op), peer = byID.get(m.peer), owner = byID.get(owners(m)[0]);
    const exact = owner && confirmed(owner) && recorded.get(owner.id) === m && placed.has(owner);
    const at = exact ? placed.get(owner) : (x(m.from) + x(m.to)) / 2;
    if (op) parts.append(put(make("i", "window " + m.kind), x(m.from), edge(op), x(m.to) - x(m.from)));
    if (m.kind !== "wait" && m.kind !== "serve") symbol(m.kind, at, op);
    symbol(m.kind, at, peer);
    if (exact && placed.has(peer)) placed.set(peer, at);
    if (op && peer) path("link " + m.kind, `M${at} ${edge(op)}Q${at + 18} ${(edge(op) + edge(peer)) / 2} ${at} ${edge(peer)}`);
  }
  if (t.steps.length === 0) {
    let line = "", last;
    for (const [b, at] of placed) {
      if (!confirmed(b) && (t.points === "wrong" || !recorded.has(b.id))) symbol("witness", at, b);
      line += `${last && last.place + 1 === b.place ? "L" : "M"}${at} ${edge(b)}`;
      last = b;
    }
    if (t.verdict === "linearizable") path("order", line);
  }

  const cycle = t.steps.filter(s => s.cycle);
  if (cycle.length > 0) {
    const from = x(cycle[0].column) - STEP / 2;
    parts.append(put(make("div", "band cycle", "repeats"), from, null, x(cycle.at(-1).column) + STEP / 2 - from));
  }
  t.steps.forEach((s, i) => {
    s.element = put(make("span", s.cycle ? "step cycle" : "step", t.skipped + i + 1), x(s.column), edge(s));
    s.element.onmouseenter = () => selectStep(s);
    parts.append(s.element);
  });

  $("scroller").style.setProperty("--lane", LANE + "px");
  $("names").replaceChildren(...lanes.map(lane => make("div", "", t.lanes[lane])));
  $("plot").replaceChildren(parts, svg);
  $("plot").style.cssText = `min-width: ${natural * zoom}px; height: ${lanes.length * LANE + 6}px`;
  $("scroller").style.setProperty("--names", $("names").offsetWidth + "px");
  $("legend").replaceChildren(...Object.entries(LEGEND)
    .filter(([classes]) => $("plot").querySelector("." + classes.replace("mark wait", "wait").replace(" ", ".")))
    .map(([classes, text]) => make("span", "", make("i", classes), text)));
  $("context").setAttribute("aria-pressed", context);
  $("shown").textContent = !context ? `The counterexample: ${number(bars.length)} of ${count(t.total, "operation")}`
    : bars.length < t.total ? `Showing ${number(bars.length)} of ${count(t.total, "operation")}` : "Time runs from left to right";
  if (current) select(bars.includes(current) ? current : stuck());
  if (focused) current?.element.focus({ preventScroll: true });
}

function listSteps() {
  const inputs = new Map(t.bars.map(b => [b.id, b.input]));
  const row = (tag, cells) => make("tr", "", ...cells.map((text, i) => make(tag, tag === "td" && i === 3 ? "code" : "", text)));
  const rows = t.steps.map((s, i) => {
    s.row = row("td", [t.skipped + i + 1, t.lanes[s.lane], inputs.get(s.op) || "", s.text, s.place || "", s.cycle ? "repeats" : ""]);
    s.row.className = s.cycle ? "cycle" : "";
    s.row.onmouseenter = () => selectStep(s);
    s.row.onclick = () => reveal(s.element, true);
    return s.row;
  });
  $("steps").replaceChildren(...rows.length ? [row("th", ["step", "thread", "operation", "access", "place", ""]), ...rows] : []);
}

function selectStep(step) {
  for (const s of t.steps) for (const e of [s.element, s.row]) e.classList.toggle("current", s === step);
  describe(bars.find(b => b.id === step.op), step);
}

function describe(b, step) {
  const block = (heading, ...lines) => make("div", "", make("h2", "", heading), ...lines.filter(Boolean));
  const line = (className, text) => text && make("p", className, text);
  const blocks = [];
  if (b) {
    const order = b.role === "stuck" ? "cannot happen" : b.place && `number ${number(b.place)} in the order`;
    blocks.push(block("Operation", line("code", label(b)), line("facts", [...b.facts, order].filter(Boolean).join(" · "))));
    if (b.before) blocks.push(block("State before", line("code", b.before)));
    if (b.after) blocks.push(block("State after", line("code", b.after)));
    const events = new Map();
    for (const m of t.marks.filter(m => m.op === b.id || m.peer === b.id)) {
      const other = t.bars.find(o => o.id === (m.op === b.id ? m.peer : m.op));
      const link = m.kind === "pair" ? "with " : m.op === b.id ? "" : "by ";
      const text = [m.text, m.peer >= 0 && link + (other?.input || "another operation"), m.site && `at “${m.site}”`].filter(Boolean).join(" ");
      events.set(text, (events.get(text) || 0) + 1);
    }
    const lines = [...events].map(([text, n]) => n > 1 ? `${text} (${n} times)` : text);
    if (lines.length > 4) lines.splice(3, Infinity, `and ${lines.length - 3} more`);
    if (lines.length > 0) blocks.push(block("Events", ...lines.map(text => line("", text))));
  }
  if (step) blocks.push(block("Step " + step.element.textContent, line("code", step.text), line("facts", step.place)));
  $("details").replaceChildren(...blocks);
}

// reveal scrolls the plot, and not the page, until e is in view.
function reveal(e, centre) {
  const s = $("scroller"), width = s.clientWidth - $("names").offsetWidth;
  const along = (start, size, scrolled, room) => {
    if (start >= scrolled && start + size <= scrolled + room) return scrolled;
    if (size + 2 * MARGIN > room) return start - MARGIN;
    return centre ? start + size / 2 - room / 2 : start < scrolled ? start - MARGIN : start + size + MARGIN - room;
  };
  s.scrollTo(along(e.offsetLeft, e.offsetWidth, s.scrollLeft, width), along(e.offsetTop, e.offsetHeight, s.scrollTop, s.clientHeight));
}

function select(b, centre) {
  for (const other of [current, b]) {
    other?.element.classList.toggle("current", other === b);
    other?.element.setAttribute("tabindex", other === b ? 0 : -1);
  }
  describe(current = b);
  if (b && centre) reveal(b.element, true);
}

function go(b, centre) {
  if (!b) return;
  b.element.focus({ preventScroll: true });
  select(b);
  reveal(b.element, centre);
}

// setZoom keeps what is at the given distance from the plot's left edge in place.
function setZoom(to, pivot = ($("scroller").clientWidth - $("names").offsetWidth) / 2) {
  const at = ($("scroller").scrollLeft + pivot) / zoom;
  zoom = Math.min(Math.max(to, Math.min(fitting(), 0.25)), 8);
  draw();
  $("scroller").scrollLeft = at * zoom - pivot;
}

const fitting = () => ($("scroller").clientWidth - $("names").offsetWidth - 2) / natural;
const fit = most => setZoom(Math.min(fitting(), most));

function along(direction) {
  const lane = bars.filter(b => b.lane === current?.lane);
  return lane[lane.indexOf(current) + direction];
}

function across(direction) {
  const distance = b => Math.abs(b.lane - current.lane) * 1e7 + Math.abs(b.element.offsetLeft - current.element.offsetLeft);
  return bars.filter(b => Math.sign(b.lane - current.lane) === direction).sort((a, b) => distance(a) - distance(b))[0];
}

function inOrder(direction) {
  const order = [...bars.filter(b => b.place).sort((a, b) => a.place - b.place), ...bars.filter(b => b.role === "stuck")];
  return order.includes(current) ? order[order.indexOf(current) + direction] : order[0];
}

const actions = {
  "zoom-in": () => setZoom(zoom * 1.5),
  "zoom-out": () => setZoom(zoom / 1.5),
  "zoom-fit": () => fit(8),
  violation: () => go(stuck(), true),
  context() {
    if ($("context").hidden) return;
    context = !context;
    zoom = 1;
    draw();
    select(current, true);
  },
  theme() {
    const root = document.documentElement;
    const dark = root.className ? root.className === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    root.className = dark ? "light" : "dark";
  },
};
const keys = {
  "+": actions["zoom-in"], "=": actions["zoom-in"], "-": actions["zoom-out"], 0: actions["zoom-fit"],
  v: actions.violation, c: actions.context, t: actions.theme,
  n: () => go(inOrder(1)), p: () => go(inOrder(-1)),
  ArrowRight: () => go(along(1)), ArrowLeft: () => go(along(-1)),
};
// These scroll the page, except in the plot.
const plotKeys = {
  ArrowDown: () => go(across(1)), ArrowUp: () => go(across(-1)),
  Home: () => go(bars[0]), End: () => go(bars.at(-1)),
};

for (const [id, action] of Object.entries(actions)) $(id).onclick = action;
document.onkeydown = e => {
  const action = keys[e.key] || $("plot").contains(e.target) && plotKeys[e.key];
  if (!action || !t || e.ctrlKey || e.metaKey || e.altKey) return;
  e.preventDefault();
  action();
};
$("scroller").addEventListener("wheel", e => {
  if (!e.ctrlKey && !e.metaKey) return;
  e.preventDefault();
  setZoom(zoom * Math.exp(-e.deltaY / 300), e.clientX - $("names").getBoundingClientRect().right);
}, { passive: false });

$("tabs").hidden = timelines.length < 2;
$("tabs").append(...timelines.map(timeline => {
  const tab = make("button", timeline.verdict, timeline.title || "History");
  tab.title = timeline.verdict;
  tab.onclick = () => show(timeline);
  return tab;
}));
const first = timelines.find(l => l.verdict === "violation") || timelines.find(l => l.verdict !== "linearizable") || timelines[0];
if (first) show(first);
