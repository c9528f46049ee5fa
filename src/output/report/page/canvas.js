// What both pictures share: colours, numbers, legends and the tooltip. Users' text is only ever set as text.

const INK = "#1c2430", MUTED = "#566072", GRID = "#e8ecf2", ALARM = "#d0281a";
const FONT = "system-ui, Helvetica, Arial, sans-serif";
const PALETTE = ["#2f74c0", "#ee8a1f", "#2e9e6b", "#a35bc4", "#22b0c7", "#dc6aa5", "#8c6239", "#a9ad26", "#3b3f8f", "#6d7b8d"];

const byId = id => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const upTo = (count, first = 0) => Array.from({ length: count }, (_, index) => first + index);
const rounded = (value, digits) => Number(value.toPrecision(digits));
const counted = (count, one, many) => `${count.toLocaleString("en")} ${count === 1 ? one : many}`;

// Beyond the palette, hues go round by the golden angle.
const colour = index => PALETTE[index] ?? `hsl(${(index * 137.5) % 360} 58% ${40 + (index % 3) * 11}%)`;

// With an SI prefix, as in "4.7 ms".
function engineering(value, unit, digits = 4) {
  const size = Math.abs(rounded(value, digits));
  const group = size === 0 ? 0 : clamp(Math.floor(Math.log10(size) / 3 + 1e-9), -5, 4);
  return `${rounded(value / 1000 ** group, digits)} ${["f", "p", "n", "µ", "m", "", "k", "M", "G", "T"][group + 5]}${unit}`;
}

// About `count` round values from `low` to `high`.
function ticks(low, high, count) {
  const rough = (high - low) / count, decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find(factor => factor * decade >= rough * 0.8);
  const first = Math.ceil(low / step - 1e-9);
  return upTo(Math.floor(high / step + 1e-9) - first + 1, first).map(index => rounded(index * step, 12));
}

function make(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// Each entry is a colour, a text and, for a line's swatch, "line".
function fillLegend(list, entries) {
  list.replaceChildren(...entries.map(([background, text, kind]) => {
    const item = make("li"), swatch = make("i", "", kind);
    swatch.style.background = background;
    item.append(swatch, text);
    return item;
  }));
}

// Clears a canvas, and returns a pen that draws in CSS pixels at the screen's resolution.
function freshPen(canvas) {
  const pen = canvas.getContext("2d"), scale = window.devicePixelRatio;
  canvas.width = Math.round(canvas.clientWidth * scale);
  canvas.height = Math.round(canvas.clientHeight * scale);
  pen.scale(scale, scale);
  return Object.assign(pen, { font: `11px ${FONT}`, textBaseline: "middle", lineJoin: "round" });
}

function line(pen, style, x0, y0, x1, y1, dashes = []) {
  pen.save();
  Object.assign(pen, { strokeStyle: style, lineWidth: 1 }).setLineDash(dashes);
  pen.beginPath();
  pen.moveTo(x0, y0);
  pen.lineTo(x1, y1);
  pen.stroke();
  pen.restore();
}

// Text with a white rim, cut short to keep within `room` pixels.
function write(pen, text, x, y, textAlign, fillStyle = MUTED, room = Infinity) {
  const letters = [...text].slice(0, 80);
  while (letters.length > 1 && pen.measureText(text).width > room) {
    letters.pop();
    text = letters.join("") + "…";
  }
  Object.assign(pen, { textAlign, fillStyle, strokeStyle: "#fffd", lineWidth: 3 }).strokeText(text, x, y);
  pen.fillText(text, x, y);
}

function pointerPlace(canvas, event) {
  const box = canvas.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

// With no lines, it goes away.
function showTooltip(event, lines = []) {
  const tooltip = byId("tooltip");
  tooltip.hidden = lines.length === 0;
  tooltip.textContent = lines.join("\n");
  const isCramped = event.clientX + tooltip.offsetWidth + 24 > window.innerWidth;
  tooltip.style.left = `${Math.max(0, event.clientX + (isCramped ? -tooltip.offsetWidth - 14 : 14))}px`;
  tooltip.style.top = `${Math.min(event.clientY + 14, window.innerHeight - tooltip.offsetHeight)}px`;
}
