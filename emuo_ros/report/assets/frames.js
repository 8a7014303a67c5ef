// Unpacks the frames that frames.py stored, and finds where everyone is between two of them.
"use strict";

async function inflate(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Float32Array(await new Response(stream).arrayBuffer());
}

// Plotly obeys tags in its labels, and an id must stay text.
function plain(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

// The UAVs or the subscribers of all frames, end to end. Each column is a property.
class Table {
  static async unpack({ ids, starts, columns }) {
    const table = Object.assign(new Table(), { labels: ids.map(plain), starts });
    for (const [name, base64] of Object.entries(columns)) table[name] = await inflate(base64);
    table.linkFrames();
    return table;
  }

  // `earlier[row]` is the same id's row in the frame before, or -1.
  linkFrames() {
    const lastRow = new Int32Array(this.labels.length).fill(-1);
    this.earlier = new Int32Array(this.who.length).fill(-1);
    for (let frame = 0; frame + 1 < this.starts.length; frame++) {
      for (let row = this.starts[frame]; row < this.starts[frame + 1]; row++) {
        const last = lastRow[this.who[row]];
        if (last >= this.starts[frame - 1]) this.earlier[row] = last;
        lastRow[this.who[row]] = row;
      }
    }
  }

  rows(frame) {
    return Array.from({ length: this.starts[frame + 1] - this.starts[frame] }, (_, i) => this.starts[frame] + i);
  }

  label(row) {
    return this.labels[this.who[row]];
  }

  // [x, y] in metres, when `left` (0 to 1) of the way from the frame before is still to go.
  place(row, left) {
    const from = this.earlier[row] < 0 ? row : this.earlier[row];
    return [this.x, this.y].map((axis) => axis[row] + left * (axis[from] - axis[row]));
  }
}

async function unpackFrames(packed) {
  return { ...packed, uavs: await Table.unpack(packed.uavs), subscribers: await Table.unpack(packed.subscribers) };
}
