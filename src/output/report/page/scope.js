// The waveforms: panels on one time axis, to zoom, pan and point at.

// With more neurons than this and none picked, they are shown as a raster.
const MOST_LINES = 16;
// So many outputs that are on or off still get a lane each.
const MOST_LANES = 48;

// A value with no more digits than the packing kept.
function voltsOf(traces) {
  const grain = 10 ** Math.floor(Math.log10(traces.step) + 0.5);
  return value => engineering(Math.round(value / grain) * grain, "V");
}

class Scope {
  constructor(run, selection) {
    Object.assign(this, { run, selection, panels: [], picked: null });
    const share = run.time.length < run.recordedPoints ? `${run.time.length.toLocaleString("en")} of the` : "all";
    byId("wave-note").textContent = `This page holds ${share} ${counted(run.recordedPoints, "time", "times")} in waves.csv, `
      + `with U in steps of ${engineering(run.u.step, "V", 2)}. τ is one time constant, ${engineering(run.tau, "s")}.`
      + (run.isThinned ? " The recording was thinned in time, so quick changes are missing or smoothed." : "");
  }

  neuronSource(letter, title, extras = {}) {
    const run = this.run, traces = run[letter.toLowerCase()];
    return {
      traces, title, hasNeurons: true, format: voltsOf(traces), ...extras,
      name: neuron => `${letter}(${run.neuronLabel(neuron)}), node ${letter.toLowerCase()}_${run.neuronName(neuron)}`,
      short: neuron => run.neuronLabel(neuron),
    };
  }

  // The neurons that are drawn as lines. None means a raster.
  get shown() {
    const { run, selection } = this;
    return selection.picked.length ? selection.picked : run.neurons <= MOST_LINES ? upTo(run.neurons) : null;
  }

  plots() {
    const { run, selection, shown } = this, clockName = clock => run.clockNames[clock];
    const lines = (source, height) => shown ? new Lines(source, shown, height) : new Raster(source, selection);
    const u = this.neuronSource("U", "Inputs U", { levels: run.levels, white: run.uWhite, unit: run.voltsPerUnit });
    const v = this.neuronSource("V", "Outputs V", { isUnipolar: run.v.centre > 0 });
    const lanes = () => shown ? new Lanes(v, shown) : new Lanes(v, upTo(run.neurons), () => INK);
    const clocks = { traces: run.clocks, title: "Clocks", format: voltsOf(run.clocks), name: clockName, short: clockName };
    const energy = { traces: run.energy, title: "Energy", isStepped: run.isBinary, format: value => String(rounded(value, 7)), name: () => "E" };
    return [
      lines(u, 250),
      run.isBinary && (shown || run.neurons <= MOST_LANES) ? lanes() : lines(v, 180),
      run.y && lines(this.neuronSource("Y", "Momenta, as −Y"), 150),
      run.clockNames.length && new Lanes(clocks, upTo(run.clockNames.length), () => MUTED),
      new Lines(energy, [0], 130, () => INK),
    ].filter(Boolean);
  }

  build() {
    this.panels = this.plots().map(plot => {
      const panel = { plot, canvas: make("canvas"), heading: make("h3", plot.source.title), note: make("span", "", "note") };
      panel.heading.append(panel.note);
      Object.assign(panel.canvas, { role: "img", ariaLabel: plot.source.title }).style.height = `${plot.height}px`;
      this.listen(panel);
      return panel;
    });
    byId("panels").replaceChildren(...this.panels.flatMap(panel => [panel.heading, panel.canvas]));
    fillLegend(byId("wave-legend"), (this.shown ?? []).map((neuron, index) => [colour(index), this.run.neuronLabel(neuron), "line"]));
  }

  listen({ canvas, plot }) {
    const { run, selection } = this, { source } = plot, isRaster = plot instanceof Raster;
    const point = event => {
      const frame = new Frame(canvas, selection.window), [x, y] = pointerPlace(canvas, event);
      const t = clamp(frame.time(x), frame.from, frame.to), place = source.traces.locate(t);
      if (source.isStepped) place.share = 0;
      const [across, down] = [(x - frame.left) / frame.width, (y - frame.top) / frame.height];
      return { t, place, across, down, trace: plot.traceAt(frame, place, y) };
    };
    let grip = null;
    canvas.addEventListener("wheel", event => {
      event.preventDefault();
      // Some systems turn a wheel with Shift into a sideways one, and some count in lines.
      const { across, down } = point(event), pixels = event.deltaMode ? 30 : 1;
      if (event.shiftKey && isRaster) selection.adjust("rows", Math.exp((event.deltaY || event.deltaX) * pixels / 300), clamp(down, 0, 1));
      else selection.adjust("window", Math.exp(event.deltaY * pixels / 400), clamp(across, 0, 1), event.deltaX * pixels / 1000);
    }, { passive: false });
    canvas.addEventListener("pointerdown", event => {
      grip = event.button === 0 ? { ...point(event), x: event.clientX, y: event.clientY, isDrag: false } : null;
    });
    canvas.addEventListener("pointermove", event => {
      if (grip && event.buttons) {
        const { across, down } = point(event);
        grip.isDrag ||= Math.hypot(event.clientX - grip.x, event.clientY - grip.y) > 3;
        if (grip.isDrag) {
          selection.adjust("window", 1, 0, grip.across - across);
          if (isRaster) selection.adjust("rows", 1, 0, grip.down - down);
          Object.assign(grip, { across, down });
        }
      }
      const { t, place, trace } = point(event), value = source.traces.at(trace, place);
      const digits = 5 + Math.round(Math.log10(run.end / (selection.window[1] - selection.window[0])));
      const units = source.unit ? ` (${rounded(value / source.unit, 3)} units)` : "";
      selection.set({ hovered: t });
      showTooltip(event, [source.name(trace), source.format(value) + units, run.describeTime(t, digits)]);
    });
    canvas.addEventListener("pointerup", event => {
      if (grip && !grip.isDrag) selection.set({ pinned: point(event).t });
      grip = null;
    });
    canvas.addEventListener("pointerleave", event => {
      selection.set({ hovered: null });
      showTooltip(event);
    });
    canvas.addEventListener("dblclick", event => {
      if (!source.hasNeurons) return;
      selection.toggle([point(event).trace]);
      showTooltip(event);
    });
  }

  draw() {
    const { selection } = this;
    if (this.picked !== selection.picked) this.build();
    this.picked = selection.picked;
    for (const panel of this.panels) {
      const { canvas, plot } = panel, frame = new Frame(canvas, selection.window), pen = freshPen(canvas);
      // A move of the cursor reuses the picture under it.
      const key = [selection.window, selection.rows, canvas.width].join("|");
      if (key !== panel.key) {
        plot.paint(pen, frame);
        this.drawAxis(pen, frame, panel === this.panels.at(-1));
        panel.picture = Object.assign(make("canvas"), { width: canvas.width, height: canvas.height });
        panel.picture.getContext("2d").drawImage(canvas, 0, 0);
        panel.note.textContent = plot.note;
        panel.key = key;
      } else {
        pen.drawImage(panel.picture, 0, 0, canvas.clientWidth, canvas.clientHeight);
      }
      for (const [t, dashes] of [[selection.pinned, []], [selection.hovered, [2, 2]]]) {
        if (t !== null && t >= frame.from && t <= frame.to) line(pen, ALARM, frame.x(t), frame.top, frame.x(t), frame.bottom, dashes);
      }
    }
  }

  drawAxis(pen, frame, namesMarkers) {
    Object.assign(pen, { strokeStyle: "#c3ccd9", lineWidth: 1 }).strokeRect(frame.left, frame.top, frame.width, frame.height);
    for (const tick of ticks(frame.from, frame.to, Math.max(frame.width / 110, 2))) {
      const x = frame.x(tick);
      line(pen, MUTED, x, frame.bottom, x, frame.bottom + 4);
      write(pen, engineering(tick, "s", 10), x, frame.bottom + 12, x > frame.right - 24 ? "right" : "center");
    }
    this.run.markers.forEach(([name, t], index) => {
      if (t < frame.from || t > frame.to) return;
      const x = frame.x(t), isLate = x > frame.right - 70;
      line(pen, INK, x, frame.top, x, frame.bottom, [1, 3]);
      if (namesMarkers) write(pen, name, x + (isLate ? -4 : 4), frame.top + 10 + 13 * index, isLate ? "right" : "left", INK);
    });
  }
}
