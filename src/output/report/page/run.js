// The run's data, as data.rs writes it, and what the reader has chosen to look at.

class Run {
  static async load(data) {
    const traces = packed => packed && Traces.unpack(data.time, packed);
    const [u, v, y, clocks, ...ends] = await Promise.all(
      [...[data.u, data.v, data.y, data.clocks].map(traces), ...data.graph.ends.map(ends => unpackIntegers(ends))]);
    const energy = new Traces(data.energy.map(point => point[0]), data.energy.map(point => point[1]));
    const width = data.groups ?? 1, neurons = width * data.graph.vertices;
    return Object.assign(new Run(), data, { u, v, y, clocks, ends, energy, width, neurons, end: data.time.at(-1) });
  }

  label(vertex) {
    return this.graph.labels[vertex] ?? String(vertex + 1);
  }

  neuronsOf(vertex) {
    return upTo(this.width, vertex * this.width);
  }

  // As in the deck: "3_2" or "3".
  neuronName(neuron) {
    return this.groups ? `${Math.floor(neuron / this.width) + 1}_${neuron % this.width + 1}` : String(neuron + 1);
  }

  // By the vertex's own label: "Oslo,2" or "Oslo".
  neuronLabel(neuron) {
    return this.label(Math.floor(neuron / this.width)) + (this.groups ? `,${neuron % this.width + 1}` : "");
  }

  // The neurons that a vertex's label, a neuron's label or a neuron's name stands for.
  find(text) {
    const vertex = upTo(this.graph.vertices).find(vertex => this.label(vertex) === text);
    if (vertex !== undefined) return this.neuronsOf(vertex);
    const name = text.trim().replace(/^[uvy]_/i, "");
    return upTo(this.neurons).filter(neuron => this.neuronLabel(neuron) === text || this.neuronName(neuron) === name);
  }

  // A state lists each vertex's groups from 0: those of its neurons that are on, or else its one side.
  stateAt(t) {
    const place = this.v.locate(t), isOn = neuron => this.v.at(neuron, place) > this.v.centre;
    const groups = upTo(this.width);
    return upTo(this.graph.vertices).map(vertex =>
      this.groups ? groups.filter(group => isOn(vertex * this.width + group)) : [Number(isOn(vertex))]);
  }

  // The answer if there is one, and otherwise what the outputs were left at.
  finalState() {
    return this.answer?.map(entry => [this.groups ? entry - 1 : entry]) ?? this.stateAt(this.end);
  }

  describeTime(t, digits = 5) {
    return `t = ${engineering(t, "s", digits)} (${rounded(t / this.tau, digits - 1)} τ)`;
  }
}

// More lines than this could not be told apart.
const MOST_PICKED = 64;

class Selection {
  // `changed` is called after every change.
  constructor(run, changed) {
    Object.assign(this, { run, changed, picked: [], pinned: null, hovered: null, window: [0, run.end], rows: [0, run.neurons] });
  }

  // The time that the graph shows. With none, it shows the final state.
  get cursor() {
    return this.hovered ?? this.pinned;
  }

  set(changes) {
    Object.assign(this, changes);
    this.changed();
  }

  // Adds the neurons, or removes them if all are picked already.
  toggle(neurons) {
    const others = this.picked.filter(neuron => !neurons.includes(neuron));
    const isRemoval = others.length + Math.min(neurons.length, MOST_PICKED) === this.picked.length;
    this.set({ picked: isRemoval ? others : [...others, ...neurons.slice(0, MOST_PICKED)].slice(-MOST_PICKED) });
  }

  // Scales the span `key` ("window" or "rows") about a share of its length, and moves it by `shift` lengths.
  adjust(key, factor, share = 0.5, shift = 0) {
    const [whole, least] = key === "window" ? [this.run.end, this.run.end * 1e-7] : [this.run.neurons, 4];
    const [from, to] = this[key], length = clamp((to - from) * factor, least, whole);
    const start = clamp(from + share * (to - from - length) + shift * length, 0, whole - length);
    this.set({ [key]: [start, start + length] });
  }
}
