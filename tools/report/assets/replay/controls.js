"use strict";

const LOSS_COLOURS = ["#d7191c", "#e08214", "#b0179b", "#8c510a", "#5e3c99", "#c9a400", "#f768a1", "#000"];
const MAX_LISTED = 500;

const element = (id) => document.getElementById(id);
const world = new World(JSON.parse(element("result").textContent), JSON.parse(element("recording").textContent));
const view = new MapView(element("map"), world);
let isPlaying = false;
let lastFrame = 0;
let isDrawDue = false;

/** Draws once, at the next frame. */
function redraw() {
  if (isDrawDue) return;
  isDrawDue = true;
  requestAnimationFrame((now) => {
    isDrawDue = false;
    if (isPlaying) {
      const step = (Math.max(now - lastFrame, 0) / 1000) * element("speed").value;
      lastFrame = now;
      seek(Math.min(world.time + step, world.duration));
      if (world.time >= world.duration) play(false);
    }
    view.draw();
  });
}

function seek(time) {
  world.seek(time);
  element("time").value = time;
  element("clock").textContent = `${time.toFixed(3)} s`;
  redraw();
}

function play(on) {
  isPlaying = on;
  lastFrame = performance.now();
  element("play").textContent = on ? "Pause" : "Play";
  if (on) follow(undefined);
  seek(on && world.time >= world.duration ? 0 : world.time);
}

function follow(packet) {
  view.followed = packet;
  element("story").textContent = "";
  if (packet) {
    play(false);
    seek(packet.ended);
    const delay = ((packet.ended - packet.sent) * 1000).toFixed(1);
    element("story").textContent =
      `From node ${packet.source} to node ${packet.target}, sent at ${packet.sent.toFixed(3)} s. ` +
      `It crossed ${packet.steps.length} links, and ended at node ${packet.at} after ${delay} ms: ${packet.fate}.`;
  } else {
    element("packets").selectedIndex = -1;
  }
}

function addSwitch(parent, text, { isOn, group, colour }, change) {
  const input = Object.assign(document.createElement("input"), { type: group ? "radio" : "checkbox", checked: isOn });
  if (group) input.name = group;
  input.addEventListener("change", () => (change(input.checked), redraw()));
  const label = parent.appendChild(document.createElement("label"));
  label.append(input, " ", text);
  if (colour) {
    input.after(Object.assign(document.createElement("span"), { className: "swatch" }));
    input.nextSibling.style.background = colour;
  }
  if (isOn) change(true);
}

function addLayers() {
  const heading = (text) => element("layers").append(Object.assign(document.createElement("h2"), { textContent: text }));
  const layers = world.layers.map(([name, kind], index) => ({ name, kind, index }));
  const groups = layers.filter(({ kind }) => kind === "group");
  const others = layers.filter(({ kind }) => kind !== "group");
  if (others.length) heading("Structure");
  for (const { name, index } of others) {
    addSwitch(element("layers"), name, { isOn: true }, (on) => view.shownLayers[on ? "add" : "delete"](index));
  }
  if (!groups.length) return;
  heading("Colour by");
  const sorted = [...groups].sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  for (const { name, index } of [...sorted, { name: "nothing" }]) {
    addSwitch(element("layers"), name, { isOn: index === groups[0].index, group: "colour" }, () => {
      groups.forEach((other) => view.shownLayers.delete(other.index));
      view.shownLayers.add(index);
    });
  }
}

/** Lost packets come first, since they are what one looks for. */
function listPackets() {
  const shown = world.packets.map((packet, index) => ({ packet, index })).filter(({ packet }) => view.shownFates.has(packet.fate));
  shown.sort((a, b) => (a.packet.fate === "delivered") - (b.packet.fate === "delivered"));
  const option = ({ packet: p, index }) => new Option(`${p.sent.toFixed(2)} s, ${p.source} → ${p.target}: ${p.fate}`, index);
  element("packets").replaceChildren(...shown.slice(0, MAX_LISTED).map(option));
}

function addFates() {
  const counts = new Map([["delivered", 0]]);
  for (const { fate } of world.packets) counts.set(fate, (counts.get(fate) ?? 0) + 1);
  [...counts].forEach(([fate, count], index) => {
    const colour = index === 0 ? "#1565c0" : LOSS_COLOURS[(index - 1) % LOSS_COLOURS.length];
    addSwitch(element("fates"), `${fate}: ${count}`, { isOn: true, colour }, (on) => {
      if (on) view.shownFates.set(fate, colour);
      else view.shownFates.delete(fate);
      listPackets();
    });
  });
  const sent = world.result.data.sent + (world.result.acks?.sent ?? 0);
  element("sampled").hidden = world.packets.length === sent;
  element("sampled").textContent = `The replay holds ${world.packets.length} of the run's ${sent} packets.`;
}

function describe(node) {
  const lines = [`node ${node}${world.up[node] ? "" : ", down"}`, `(${world.x[node].toFixed(0)}, ${world.y[node].toFixed(0)}) m`];
  world.layers.forEach(([name, kind], index) => {
    const value = world.values[index][node];
    if (kind !== "grid" && value !== undefined) lines.push(`${name}: ${kind === "group" ? value | 0 : value}`);
  });
  return lines.join("\n");
}

function listen(id, type, handler) {
  element(id).addEventListener(type, (event) => (handler(event), redraw()));
}

listen("play", "click", () => play(!isPlaying));
listen("time", "input", ({ target }) => (follow(undefined), seek(Number(target.value))));
listen("speed", "change", ({ target }) => (view.trail = Math.min(Number(target.value), 2)));
listen("packets", "change", ({ target }) => follow(world.packets[target.value]));
listen("all-losses", "change", ({ target }) => (view.showsAllLosses = target.checked));
listen("map", "dblclick", () => view.fit());
listen("map", "pointerleave", () => (element("tip").hidden = true));
listen("map", "wheel", (event) => {
  event.preventDefault();
  view.zoom(Math.exp(-event.deltaY / 500), event.offsetX, event.offsetY);
});
listen("map", "pointermove", ({ buttons, movementX, movementY, offsetX, offsetY }) => {
  if (buttons) [view.left, view.bottom] = [view.left + movementX, view.bottom + movementY];
  const node = buttons ? undefined : view.nodeAt(offsetX, offsetY);
  element("tip").hidden = node === undefined;
  if (node === undefined) return;
  element("tip").textContent = describe(node);
  Object.assign(element("tip").style, { left: `${offsetX + 12}px`, top: `${offsetY + 12}px` });
});
addEventListener("resize", () => (view.fit(), redraw()));

element("time").max = world.duration;
addLayers();
addFates();
// It opens once the flows have started.
seek(Math.min(world.result.scenario.warmup + 6, world.duration));
