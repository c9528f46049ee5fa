// Reads the lists that pack.rs writes.

async function unpackIntegers(text, List = Int32Array) {
  const binary = atob(text), deflated = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) deflated[i] = binary.charCodeAt(i);
  const inflater = new DecompressionStream("deflate");
  const writer = inflater.writable.getWriter(), reader = inflater.readable.getReader(), chunks = [];
  writer.write(deflated);
  writer.close();
  let count = 0;
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    chunks.push(next.value);
    count += countEnds(next.value);
  }
  return addSteps(chunks, new List(count));
}

function countEnds(bytes) {
  let count = 0;
  for (let i = 0; i < bytes.length; i++) count += bytes[i] < 0x80;
  return count;
}

function addSteps(chunks, numbers) {
  let count = 0, last = 0, code = 0, shift = 0;
  for (const bytes of chunks) {
    for (let i = 0; i < bytes.length; i++) {
      code |= (bytes[i] & 0x7f) << shift;
      shift += 7;
      if (bytes[i] < 0x80) {
        numbers[count++] = last += (code >>> 1) ^ -(code & 1);
        code = shift = 0;
      }
    }
  }
  return numbers;
}

// Traces on one time axis. A value is centre + step × code.
class Traces {
  constructor(time, codes, centre = 0, step = 1) {
    Object.assign(this, { time, codes, centre, step, count: codes.length / time.length });
    this.wholeRange = null;
  }

  static async unpack(time, { codes, centre, step }) {
    return new Traces(time, await unpackIntegers(codes, Int16Array), centre, step);
  }

  // The last sample at or before `t`, and the share of the way to the next.
  locate(t) {
    const time = this.time;
    let low = 0, high = time.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (time[middle] <= t) low = middle; else high = middle - 1;
    }
    return { point: low, share: t > time[low] && low + 1 < time.length ? (t - time[low]) / (time[low + 1] - time[low]) : 0 };
  }

  sample(trace, point) {
    return this.centre + this.step * this.codes[trace * this.time.length + point];
  }

  at(trace, { point, share }) {
    const value = this.sample(trace, point);
    return share > 0 ? value + share * (this.sample(trace, point + 1) - value) : value;
  }

  // The least and greatest value of one trace between two samples, both included.
  range(trace, first, last) {
    const start = trace * this.time.length;
    let low = Infinity, high = -Infinity;
    for (let i = start + first; i <= start + last; i++) {
      if (this.codes[i] < low) low = this.codes[i];
      if (this.codes[i] > high) high = this.codes[i];
    }
    return [this.centre + this.step * low, this.centre + this.step * high];
  }

  get extent() {
    return this.wholeRange ??= this.range(0, 0, this.codes.length - 1);
  }
}
