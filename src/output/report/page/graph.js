// The graph, coloured by the answer or by the outputs at the cursor.

const shareGroup = (a, b) => a.find(group => b.includes(group));
const bothOn = (a, b) => a[0] === 1 && b[0] === 1;
const CUT = { marks: "cut", mark: (a, b) => a[0] !== b[0] && INK, group: side => `side ${side}` };
const SET = { hasOff: true, group: on => on ? "in the set" : "not in the set" };

// For each problem: what a group is called, which edges are marked and in what colour, and whether group 0 means off.
const PROBLEMS = {
  "clique-partition": {
    marks: "inside a group",
    markColour: `linear-gradient(90deg, ${colour(0)} 50%, ${colour(1)} 50%)`,
    mark: (a, b) => shareGroup(a, b) !== undefined && colour(shareGroup(a, b)),
    group: group => `clique ${group + 1}`,
  },
  "coloring": {
    marks: "in conflict",
    markColour: ALARM,
    mark: (a, b) => shareGroup(a, b) !== undefined && ALARM,
    group: group => `colour ${group + 1}`,
  },
  "max-clique": { ...SET, marks: "inside the set", markColour: colour(1), mark: (a, b) => bothOn(a, b) && colour(1) },
  "independent-set": { ...SET, marks: "in conflict", markColour: ALARM, mark: (a, b) => bothOn(a, b) && ALARM },
  "max-cut": CUT,
  "bisection": CUT,
  "qubo": { hasOff: true, marks: "between ones", markColour: colour(1), mark: (a, b) => bothOn(a, b) && colour(1), group: on => on ? "one" : "off" },
};

// Places from 0 to 1000, with each group as a disc of its own. A few discs stand in a ring, and many in a grid.
function placesByGroup(state) {
  const members = new Map();
  state.forEach(([group = Infinity], vertex) => (members.get(group) ?? members.set(group, []).get(group)).push(vertex));
  const discs = [...members].sort((a, b) => a[0] - b[0]).map(entry => entry[1]);
  const largest = discs.reduce((most, disc) => Math.max(most, disc.length), 0), places = [];
  const columns = Math.ceil(Math.sqrt(discs.length)), isRing = discs.length <= 12;
  const sine = Math.sin(Math.PI / Math.max(discs.length, 2));
  const room = discs.length === 1 ? 500 : isRing ? 500 * sine / (1 + sine) : 500 / columns;
  discs.forEach((disc, index) => {
    const turn = 2 * Math.PI * index / discs.length;
    const [x, y] = isRing
      ? [500 - (500 - room) * Math.cos(turn), 500 - (500 - room) * Math.sin(turn)]
      : [room * (2 * (index % columns) + 1), room * (2 * Math.floor(index / columns) + 1)];
    disc.forEach((vertex, rank) => {
      // A small group is a polygon, which shows its edges; a large one fills its disc like a sunflower.
      const [reach, angle] = disc.length <= 12
        ? [disc.length > 1 ? Math.sqrt(Math.min(1, 12 / largest)) * 0.7 : 0, 2 * Math.PI * (rank + 0.3) / disc.length]
        : [0.9 * Math.sqrt((rank + 0.5) / largest), rank * 2.399963];
      places[vertex] = [x + room * reach * Math.cos(angle), y + room * reach * Math.sin(angle)];
    });
  });
  return filled(places, 1.3 * room / Math.sqrt(largest));
}

// The places centred and enlarged to span 1000, with the distance between neighbours.
function filled(places, spacing) {
  const [low, high] = [Math.min, Math.max].map(pick => places.reduce((end, place) => end.map((x, axis) => pick(x, place[axis]))));
  const scale = 1000 / Math.max(high[0] - low[0], high[1] - low[1], 1);
  return { places: places.map(place => place.map((x, axis) => 500 + scale * (x - (low[axis] + high[axis]) / 2))), spacing: scale * spacing };
}

class GraphView {
  constructor(run, selection) {
    const { places, vertices, edges } = run.graph, layout = byId("layout"), canvas = byId("graph-canvas");
    Object.assign(this, { run, selection, canvas, problem: PROBLEMS[run.problem], final: run.finalState(), drawn: "" });
    this.layouts = { groups: placesByGroup(this.final), springs: places && { places, spacing: 500 / Math.sqrt(vertices) } };
    // Springs show nothing in a large, dense graph.
    layout.value = places && (vertices <= 16 || edges <= 5 * vertices) ? "springs" : "groups";
    layout.disabled = !places;
    layout.addEventListener("change", () => this.draw());
    canvas.addEventListener("pointermove", event => showTooltip(event, this.describe(this.vertexAt(event))));
    canvas.addEventListener("pointerleave", event => showTooltip(event));
    canvas.addEventListener("click", event => {
      const vertex = this.vertexAt(event);
      if (vertex !== null) selection.toggle(run.neuronsOf(vertex));
    });
    const drawn = run.ends[0].length;
    byId("graph-note").textContent = `${counted(vertices, "vertex", "vertices")} and ${counted(edges, "edge", "edges")}.`
      + (drawn < edges ? ` Only a sample of ${counted(drawn, "edge", "edges")} is drawn.` : "")
      + (vertices > 60 ? " Point at a vertex for its label." : "");
  }

  vertexAt(event) {
    const [x, y] = pointerPlace(this.canvas, event);
    let nearest = null, least = this.radius + 8;
    this.points.forEach((point, vertex) => {
      const distance = Math.hypot(point[0] - x, point[1] - y);
      if (distance < least) [nearest, least] = [vertex, distance];
    });
    return nearest;
  }

  describe(vertex) {
    return vertex === null ? [] : [this.run.label(vertex), this.state[vertex].map(this.problem.group).join(", ") || "in no group"];
  }

  fill(group) {
    return group === undefined || (this.problem.hasOff && group === 0) ? "#fff" : colour(group);
  }

  draw() {
    const { run, canvas } = this, { cursor, picked } = this.selection, layout = byId("layout").value;
    const key = [cursor, layout, canvas.clientWidth, picked].join("|");
    if (key === this.drawn) return;
    this.drawn = key;
    this.state = cursor === null ? this.final : run.stateAt(cursor);
    const pen = freshPen(canvas), size = canvas.clientWidth, { places, spacing } = this.layouts[layout];
    const isLabelled = run.graph.vertices <= 60, margin = isLabelled ? 32 : 10, scale = (size - 2 * margin) / 1000;
    this.points = places.map(place => place.map(x => margin + scale * x));
    this.radius = clamp(0.45 * spacing * scale, 0.7, 11);
    const marked = this.drawEdges(pen);
    this.drawVertices(pen);
    for (const vertex of new Set(picked.map(neuron => Math.floor(neuron / run.width)))) {
      Object.assign(pen, { strokeStyle: INK, lineWidth: 2 }).beginPath();
      pen.arc(...this.points[vertex], this.radius + 3, 0, 2 * Math.PI);
      pen.stroke();
    }
    if (isLabelled) this.drawLabels(pen, size);
    this.explain(marked);
  }

  // Returns the number of marked edges.
  drawEdges(pen) {
    const [from, to] = this.run.ends, plain = [], marked = [];
    from.forEach((a, edge) => {
      const mark = this.problem.mark(this.state[a], this.state[to[edge]]);
      (mark ? marked : plain).push([mark || "#9aa4b2", ...this.points[a], ...this.points[to[edge]]]);
    });
    for (const [edges, width] of [[plain, 0.7], [marked, marked.length > 400 ? 1 : 1.8]]) {
      Object.assign(pen, { lineWidth: width, globalAlpha: clamp(60 / edges.length ** 0.85, 0.04, 0.85) });
      // Short strokes of their own are much quicker to paint than one long path.
      for (const [strokeStyle, x0, y0, x1, y1] of edges) {
        Object.assign(pen, { strokeStyle }).beginPath();
        pen.moveTo(x0, y0);
        pen.lineTo(x1, y1);
        pen.stroke();
      }
    }
    pen.globalAlpha = 1;
    return marked.length;
  }

  // A vertex that is on in several groups is cut into slices.
  drawVertices(pen) {
    const radius = this.radius;
    Object.assign(pen, { strokeStyle: MUTED, lineWidth: radius > 5 ? 1 : 0.6 });
    this.points.forEach(([x, y], vertex) => {
      const groups = this.state[vertex], slices = clamp(groups.length, 1, 6);
      if (radius < 2) {
        pen.fillStyle = this.fill(groups[0]) === "#fff" ? "#c3ccd9" : this.fill(groups[0]);
        pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
        return;
      }
      for (let slice = 0; slice < slices; slice++) {
        Object.assign(pen, { fillStyle: this.fill(groups[slice]) }).beginPath();
        if (slices > 1) pen.moveTo(x, y);
        pen.arc(x, y, radius, 2 * Math.PI * slice / slices, 2 * Math.PI * (slice + 1) / slices);
        pen.fill();
        pen.stroke();
      }
    });
  }

  // Short labels go inside their vertices, and others below.
  drawLabels(pen, size) {
    const labels = this.points.map((_, vertex) => this.run.label(vertex));
    const fitInside = labels.every(label => pen.measureText(label).width < 1.7 * this.radius);
    this.points.forEach(([x, y], vertex) => {
      if (fitInside) {
        Object.assign(pen, { textAlign: "center", fillStyle: this.fill(this.state[vertex][0]) === "#fff" ? INK : "#fff" });
        pen.fillText(labels[vertex], x, y + 0.5);
      } else {
        const half = Math.min(pen.measureText(labels[vertex]).width, 110) / 2;
        write(pen, labels[vertex], clamp(x, half, size - half), y + this.radius + 9, "center", INK, 110);
      }
    });
  }

  explain(marked) {
    const { run, problem } = this, cursor = this.selection.cursor, caption = byId("graph-state");
    caption.textContent = cursor !== null ? `The outputs at ${run.describeTime(cursor)}`
      : run.answer ? "The answer" : "Not a solution: the outputs as the run left them";
    caption.classList.toggle("unsolved", cursor === null && !run.answer);
    const sizes = new Map();
    for (const groups of this.state) {
      for (const group of groups.length ? groups : [-1]) sizes.set(group, (sizes.get(group) ?? 0) + 1);
    }
    const entries = [...sizes].sort((a, b) => a[0] - b[0]).map(([group, size]) =>
      group < 0 ? ["#fff", `in no group (${size})`] : [this.fill(group), `${problem.group(group)} (${size})`]);
    const sample = run.ends[0].length < run.graph.edges ? "drawn " : "";
    fillLegend(byId("graph-legend"), [[problem.markColour ?? INK, `${sample}edges ${problem.marks}: ${marked}`, "line"], ...entries]);
  }
}
