"use strict";

/** The number of leading items, of `count`, for which `holds` is true. */
function partition(count, holds) {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (holds(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** A recorded run, and its state at one moment. */
class World {
  constructor(result, recording) {
    Object.assign(this, recording);
    this.result = result;
    this.duration = result.scenario.duration;
    this.count = this.tracks.length;
    this.x = new Float64Array(this.count);
    this.y = new Float64Array(this.count);
    this.up = new Uint8Array(this.count);
    /** For each layer, each node's value on it, or undefined. */
    this.values = this.layers.map(() => new Array(this.count));
    this.shownChange = new Int32Array(this.count);
    for (const packet of this.packets) {
      packet.last = Math.max(packet.ended, packet.steps.at(-1)?.[0] ?? 0);
    }
    this.longestLife = this.packets.reduce((most, p) => Math.max(most, p.last - p.sent), 0);
    this.bounds = [Infinity, Infinity, -Infinity, -Infinity];
    for (const track of this.tracks) {
      for (let i = 0; i < track.length; i += 3) {
        const [x, y, [west, south, east, north]] = [track[i + 1], track[i + 2], this.bounds];
        this.bounds = [Math.min(west, x), Math.min(south, y), Math.max(east, x), Math.max(north, y)];
      }
    }
  }

  /** Where a node is at any time. A track is the time, x and y of each waypoint. */
  position(node, time) {
    const track = this.tracks[node];
    const passed = partition(track.length / 3 - 1, (i) => track[3 * i] <= time);
    const i = 3 * Math.max(passed - 1, 0);
    const span = track[i + 3] - track[i];
    const share = span > 0 ? Math.min((time - track[i]) / span, 1) : 1;
    const between = (k) => track[i + k] + (track[i + 3 + k] - track[i + k]) * share;
    return [between(1), between(2)];
  }

  seek(time) {
    this.time = time;
    this.up.fill(1);
    for (const [at, node, up] of this.switches) {
      if (at > time) break;
      this.up[node] = up;
    }
    for (let node = 0; node < this.count; node++) {
      [this.x[node], this.y[node]] = this.position(node, time);
      const changes = this.marks[node];
      const change = partition(changes.length, (i) => changes[i][0] <= time);
      if (change !== this.shownChange[node]) {
        this.shownChange[node] = change;
        for (const values of this.values) values[node] = undefined;
        for (const [layer, value] of changes[change - 1]?.[1] ?? []) {
          // A node can have many links on one layer.
          const isLink = this.layers[layer][1] === "link";
          this.values[layer][node] = isLink ? [...(this.values[layer][node] ?? []), value] : value;
        }
      }
    }
  }

  /** The packets that have been on their way in the last `trail` seconds. */
  recentPackets(trail) {
    const sentBy = (time) => partition(this.packets.length, (i) => this.packets[i].sent <= time);
    const candidates = this.packets.slice(sentBy(this.time - trail - this.longestLife), sentBy(this.time));
    return candidates.filter((packet) => packet.last > this.time - trail);
  }
}
