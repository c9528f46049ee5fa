// The kinds of panel over time. Each paints inside a frame, and says which trace lies at a height.
//
// A panel's source has `traces`, a `title`, `format(value)`, `name(trace)`, `short(trace)` and, for U, `levels`.

// For a caption: volts to about two digits of the traces' range, so that -100 µV beside 5 V reads as 0 V.
function captionOf({ extent: [low, high] }) {
  const grain = 10 ** Math.floor(Math.log10((high - low || 1) / 20));
  return value => engineering(Math.round(value / grain) * grain + 0, "V");
}

// The part of a canvas inside the axes, and the times that it spans.
class Frame {
  constructor(canvas, [from, to]) {
    Object.assign(this, { from, to, left: 76, top: 8, width: Math.max(canvas.clientWidth - 88, 1), height: canvas.clientHeight - 28 });
    Object.assign(this, { right: this.left + this.width, bottom: this.top + this.height });
  }

  x(t) {
    return this.left + this.width * (t - this.from) / (this.to - this.from);
  }

  time(x) {
    return this.from + (this.to - this.from) * (x - this.left) / this.width;
  }

  // The samples that the window needs.
  points(traces) {
    return [traces.locate(this.from).point, Math.min(traces.locate(this.to).point + 1, traces.time.length - 1)];
  }

  // Samples that share a pixel's column are drawn as its first, lowest, highest and last.
  stroke(pen, strokeStyle, source, trace, y) {
    const traces = source.traces, [first, last] = this.points(traces);
    const edge = t => y(traces.at(trace, source.isStepped ? { point: traces.locate(t).point } : traces.locate(t)));
    let before = edge(this.from);
    Object.assign(pen, { strokeStyle, lineWidth: 1.4 }).beginPath();
    pen.moveTo(this.left, before);
    for (let point = first + 1; point <= last && traces.time[point] <= this.to; point++) {
      const x = this.x(traces.time[point]), start = point;
      while (point < last && this.x(traces.time[point + 1]) < Math.min(x + 1, this.right)) point++;
      if (source.isStepped) pen.lineTo(x, before);
      pen.lineTo(x, y(traces.sample(trace, start)));
      if (point > start) traces.range(trace, start, point).forEach(value => pen.lineTo(x, y(value)));
      pen.lineTo(x, before = y(traces.sample(trace, point)));
    }
    pen.lineTo(this.right, edge(this.to));
    pen.stroke();
  }
}

// Traces on one axis, which fits what the window holds.
class Lines {
  constructor(source, shown, height, tint = colour) {
    Object.assign(this, { source, shown, height, tint, note: "" });
  }

  paint(pen, frame) {
    const { traces, levels = [], format } = this.source;
    const thresholds = levels.filter(([name]) => name.includes("threshold")).map(level => level[1]);
    const values = [...this.shown.flatMap(trace => traces.range(trace, ...frame.points(traces))), ...thresholds];
    const least = Math.min(...values), most = Math.max(...values);
    const margin = 0.07 * (most - least > 1e-9 * Math.abs(most) ? most - least : Math.abs(most) || 1);
    // A threshold's name needs room beside it.
    const low = Math.min(least - margin, ...thresholds.map(level => level - 1.5 * margin));
    const high = Math.max(most + margin, ...thresholds.map(level => level + 1.5 * margin));
    const y = this.y = value => frame.bottom - frame.height * (value - low) / (high - low);
    for (const tick of ticks(low, high, frame.height / 30)) {
      line(pen, GRID, frame.left, y(tick), frame.right, y(tick));
      write(pen, format(tick), frame.left - 6, y(tick), "right", MUTED, frame.left - 6);
    }
    this.shown.forEach((trace, index) => frame.stroke(pen, this.tint(index), this.source, trace, y));
    for (const [name, level] of levels.filter(([, level]) => level > low && level < high)) {
      const isBelow = name.startsWith("off") || y(level) < frame.top + 14;
      line(pen, MUTED, frame.left, y(level), frame.right, y(level), [4, 3]);
      write(pen, name, frame.right - 4, y(level) + (isBelow ? 8 : -7), "right");
    }
  }

  traceAt(frame, place, y) {
    const distance = trace => Math.abs(this.y(this.source.traces.at(trace, place)) - y);
    return this.shown.reduce((nearest, trace) => distance(trace) < distance(nearest) ? trace : nearest);
  }
}

// Each trace in a lane of its own, as a logic analyser has them.
class Lanes {
  constructor(source, shown, tint = colour) {
    const [low, high] = source.traces.extent.map(captionOf(source.traces));
    Object.assign(this, { source, shown, tint, note: `each lane spans ${low} to ${high}` });
    this.height = 28 + shown.length * clamp(160 / shown.length, 12, 28);
  }

  paint(pen, frame) {
    const [low, high] = this.source.traces.extent, pitch = frame.height / this.shown.length;
    this.shown.forEach((trace, lane) => {
      const y = value => frame.top + pitch * (lane + 0.85 - 0.7 * (value - low) / (high - low || 1));
      line(pen, GRID, frame.left, y(low), frame.right, y(low));
      frame.stroke(pen, this.tint(lane), this.source, trace, y);
      // The stroke's path, closed along the low level, shades the times at which it is on.
      [frame.right, frame.left].forEach(x => pen.lineTo(x, y(low)));
      Object.assign(pen, { fillStyle: this.tint(lane), globalAlpha: 0.2 }).fill();
      pen.globalAlpha = 1;
      write(pen, this.source.short(trace), frame.left - 6, frame.top + pitch * (lane + 0.5), "right", MUTED, frame.left - 6);
    });
  }

  traceAt(frame, place, y) {
    return this.shown[clamp(Math.floor(this.shown.length * (y - frame.top) / frame.height), 0, this.shown.length - 1)];
  }
}

// A row for each neuron, with its value as a colour. Where neurons outnumber the rows, an even sample is shown.
class Raster {
  constructor(source, selection) {
    Object.assign(this, { source, selection, height: 28 + clamp(source.traces.count * 4, 110, 180) });
  }

  rows(frame) {
    const first = Math.floor(this.selection.rows[0]);
    const count = Math.min(Math.ceil(this.selection.rows[1]), this.source.traces.count) - first;
    const rows = Math.min(count, Math.round(frame.height * window.devicePixelRatio));
    return { count, shown: upTo(rows).map(row => first + Math.floor(count * (row + 0.5) / rows)) };
  }

  paint(pen, frame) {
    const { traces, short, isUnipolar } = this.source, [low, high] = traces.extent, format = captionOf(traces);
    const { count, shown } = this.rows(frame), white = isUnipolar ? low : this.source.white ?? traces.centre;
    const columns = Math.ceil(frame.width), image = new ImageData(columns, shown.length);
    const places = upTo(columns).map(column => traces.locate(frame.time(frame.left + column + 0.5)));
    const above = isUnipolar ? [28, 36, 48] : [214, 96, 10], below = [31, 95, 174];
    let byte = 0;
    for (const trace of shown) {
      for (const place of places) {
        const value = traces.at(trace, place) - white, tint = value > 0 ? above : below;
        // A neuron that is on often rests just above its threshold, so that side darkens quickly.
        const depth = value && (value / ((value > 0 ? high : low) - white)) ** (value > 0 && !isUnipolar ? 0.35 : 1);
        for (let channel = 0; channel < 3; channel++) image.data[byte++] = 255 + depth * (tint[channel] - 255);
        image.data[byte++] = 255;
      }
    }
    const sheet = Object.assign(make("canvas"), { width: columns, height: shown.length });
    sheet.getContext("2d").putImageData(image, 0, 0);
    pen.imageSmoothingEnabled = false;
    pen.drawImage(sheet, frame.left, frame.top, frame.width, frame.height);
    const every = Math.ceil(shown.length * 20 / frame.height);
    for (let row = 0; row < shown.length; row += every) {
      const y = frame.top + frame.height * (row + 0.5) / shown.length;
      write(pen, short(shown[row]), frame.left - 6, y, "right", MUTED, frame.left - 6);
    }
    const key = isUnipolar ? `white ${format(low)}, black ${format(high)}`
      : [low < white && `blue ${format(low)}`, `white ${format(white)}`, high > white && `orange ${format(high)}`].filter(Boolean).join(", ");
    this.note = key + (shown.length < count ? `; rows show ${shown.length} of ${counted(count, "neuron", "neurons")}` : "");
  }

  traceAt(frame, place, y) {
    const { shown } = this.rows(frame);
    return shown[clamp(Math.floor(shown.length * (y - frame.top) / frame.height), 0, shown.length - 1)];
  }
}
