"use strict";

const GROUP_COLOURS = Array.from({ length: 24 }, (_, i) => `hsl(${(i * 105) % 360} 55% ${i % 2 ? 42 : 60}%)`);
const PLAIN = "#7d8896";
/** The square pixels of the field that a node's frame needs, and that a link of a delivered packet needs. */
const ROOM = { frame: 4000, link: 1000 };
/** The most of the field that the nodes' dots cover, unless they are down to a pixel each. */
const MOST_COVERED = 0.08;

/** Draws a World on a canvas. Shapes of one colour go out together, which keeps 5000 nodes smooth. */
class MapView {
  constructor(canvas, world) {
    this.canvas = canvas;
    this.pen = canvas.getContext("2d", { alpha: false });
    this.world = world;
    this.shownLayers = new Set();
    /** The colour of each fate that is shown. */
    this.shownFates = new Map();
    this.showsAllLosses = false;
    this.followed = undefined;
    /** For how many seconds a packet's way stays on the map. */
    this.trail = 1;
    /** How many ranked nodes the last picture had no room to frame. */
    this.hiddenFrames = 0;
    this.fit();
  }

  fit() {
    const [west, south, east, north] = this.world.bounds;
    const [width, height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    this.scale = 0.94 * Math.min(width / Math.max(east - west, 1), height / Math.max(north - south, 1));
    this.left = width / 2 - ((west + east) / 2) * this.scale;
    this.bottom = height / 2 + ((south + north) / 2) * this.scale;
  }

  zoom(factor, x, y) {
    this.scale *= factor;
    this.left = x + (this.left - x) * factor;
    this.bottom = y + (this.bottom - y) * factor;
  }

  x(node) {
    return this.left + this.world.x[node] * this.scale;
  }

  y(node) {
    return this.bottom - this.world.y[node] * this.scale;
  }

  /** Where on the canvas a node was at another time. */
  place(node, time) {
    const [x, y] = this.world.position(node, time);
    return [this.left + x * this.scale, this.bottom - y * this.scale];
  }

  /** The node under a point of the canvas, if any. */
  nodeAt(x, y) {
    let [best, least] = [undefined, 10];
    for (let node = 0; node < this.world.count; node++) {
      const distance = Math.hypot(this.x(node) - x, this.y(node) - y);
      if (distance < least) [best, least] = [node, distance];
    }
    return best;
  }

  /** The field's area in square pixels, at the present zoom. A narrow field counts as one range wide. */
  area() {
    const [west, south, east, north] = this.world.bounds;
    const { range } = this.world.result.scenario.radio;
    return Math.max(east - west, range) * Math.max(north - south, range) * this.scale ** 2;
  }

  /** The lowest rank that gets a frame. The highest always does, and others while there is room. */
  lowestShown(ranks) {
    const sorted = ranks.filter(Boolean).sort((a, b) => b - a);
    const firstLeftOut = sorted[Math.floor(this.area() / ROOM.frame)];
    return firstLeftOut === undefined ? 0 : Math.min(firstLeftOut + 1, sorted[0]);
  }

  /** Each node's value on each shown layer of one kind. */
  layers(kind) {
    return this.world.values.filter((_, i) => this.shownLayers.has(i) && this.world.layers[i][1] === kind);
  }

  draw() {
    const { canvas, pen } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, width, height);
    this.layers("grid").forEach((values) => this.drawGrid(values.find(Boolean)));
    this.layers("link").forEach((values) => this.drawLinks(values));
    this.drawNodes();
    this.drawPackets();
    this.drawRuler();
  }

  stroke(colour, width, trace) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: colour, lineWidth: width });
    pen.beginPath();
    trace(pen, (x0, y0, x1, y1) => (pen.moveTo(x0, y0), pen.lineTo(x1, y1)));
    pen.stroke();
  }

  drawGrid(grid) {
    if (!grid) return;
    const [originX, originY, cellWidth, cellHeight] = grid.map((length) => length * this.scale);
    const [width, height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    if (Math.min(cellWidth, cellHeight) < 3) return;
    this.stroke("#dfe3e8", 1, (_, line) => {
      for (let x = (this.left + originX) % cellWidth; x < width; x += cellWidth) line(x, 0, x, height);
      for (let y = (this.bottom - originY) % cellHeight; y < height; y += cellHeight) line(0, y, width, y);
    });
  }

  drawLinks(values) {
    this.stroke("#c3c9d1", 1, (_, line) => {
      values.forEach((peers, node) => {
        for (const peer of peers ?? []) line(this.x(node), this.y(node), this.x(peer), this.y(peer));
      });
    });
  }

  drawNodes() {
    const { pen, world } = this;
    const [groups] = this.layers("group");
    const widest = Math.max(Math.sqrt((MOST_COVERED * this.area()) / world.count), 1);
    const radius = Math.min(Math.max(world.result.scenario.radio.range * this.scale * 0.05, 1.5), 5, widest / 2);
    const batches = new Map();
    for (let node = 0; node < world.count; node++) {
      const group = groups?.[node];
      const colour = !world.up[node] ? "#e4e4e4" : group === undefined ? PLAIN : GROUP_COLOURS[group % GROUP_COLOURS.length];
      (batches.get(colour) ?? batches.set(colour, []).get(colour)).push(node);
    }
    for (const [colour, nodes] of batches) {
      pen.fillStyle = colour;
      for (const node of nodes) pen.fillRect(this.x(node) - radius, this.y(node) - radius, 2 * radius, 2 * radius);
    }
    pen.strokeStyle = "#30363d";
    pen.lineWidth = 1;
    this.hiddenFrames = 0;
    for (const ranks of this.layers("rank")) {
      const lowest = this.lowestShown(ranks);
      ranks.forEach((rank, node) => {
        const half = radius + 1.5 * rank;
        if (rank && rank < lowest) this.hiddenFrames++;
        else if (rank) pen.strokeRect(this.x(node) - half, this.y(node) - half, 2 * half, 2 * half);
      });
    }
  }

  drawPackets() {
    const { world } = this;
    const recent = this.followed ? [] : world.recentPackets(this.trail);
    for (const [fate, colour] of this.shownFates) {
      const packets = recent.filter((packet) => packet.fate === fate);
      // Between the nodes as they stand now. A flow's packets mostly take the same links.
      const links = new Set();
      for (const { steps } of packets) {
        for (const [at, from, to] of steps) {
          if (at <= world.time && at > world.time - this.trail) links.add(from * world.count + to);
        }
      }
      // Many delivered packets would hide the nodes and the losses.
      const isCrowded = fate === "delivered" && links.size * ROOM.link > this.area();
      this.pen.globalAlpha = isCrowded ? 0.4 : 1;
      this.stroke(colour, isCrowded ? 1 : 1.5, (_, line) => {
        for (const link of links) {
          const [from, to] = [Math.floor(link / world.count), link % world.count];
          line(this.x(from), this.y(from), this.x(to), this.y(to));
        }
      });
      const ended = packets.filter((packet) => packet.ended <= world.time);
      this.drawEnds(fate, colour, ended.map(({ at }) => [this.x(at), this.y(at)]));
      this.pen.globalAlpha = 1;
      if (this.showsAllLosses && fate !== "delivered") {
        const all = world.packets.filter((packet) => packet.fate === fate);
        this.drawEnds(fate, colour, all.map(({ at, ended }) => this.place(at, ended)));
      }
    }
    if (this.followed) this.drawWay(this.followed);
  }

  /** A ring where a packet arrived, and a cross where one was lost. */
  drawEnds(fate, colour, places) {
    this.stroke(colour, 2, (pen, line) => {
      for (const [x, y] of places) {
        if (fate === "delivered") {
          pen.moveTo(x + 6, y);
          pen.arc(x, y, 6, 0, 2 * Math.PI);
        } else {
          line(x - 6, y - 6, x + 6, y + 6);
          line(x - 6, y + 6, x + 6, y - 6);
        }
      }
    });
  }

  /** All of one packet's way, with each link where it was when the packet crossed it. */
  drawWay(packet) {
    const colour = this.shownFates.get(packet.fate) ?? "#222";
    this.stroke(colour, 2.5, (_, line) => {
      for (const [at, from, to] of packet.steps) line(...this.place(from, at), ...this.place(to, at));
    });
    this.drawEnds(packet.fate, colour, [this.place(packet.at, packet.ended)]);
    Object.assign(this.pen, { fillStyle: "#000", font: "bold 13px sans-serif" });
    for (const [word, node, time] of [["source", packet.source, packet.sent], ["target", packet.target, packet.ended]]) {
      const [x, y] = this.place(node, time);
      this.pen.fillRect(x - 3, y - 3, 6, 6);
      this.pen.fillText(word, x + 9, y - 6);
    }
  }

  drawRuler() {
    const range = this.world.result.scenario.radio.range;
    const y = this.canvas.clientHeight - 12;
    this.stroke("#222", 2, (_, line) => line(12, y, 12 + range * this.scale, y));
    Object.assign(this.pen, { fillStyle: "#222", font: "12px sans-serif" });
    this.pen.fillText(`range, ${range} m`, 12, y - 6);
    if (this.hiddenFrames) this.pen.fillText(`Zoom in to see ${this.hiddenFrames} marks of lower rank.`, 12, 18);
  }
}
