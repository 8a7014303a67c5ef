// Plays the map: the clock, the controls and the legend.
"use strict";

const SPEEDS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000]; // times real time
const PLAY_WALL_S = 45; // about how long a run takes at the speed that is offered first
const TRAIL_FRAMES = 40;
const LARGE_CROWD = 500;
const AT_ONCE = { transition: { duration: 0 }, frame: { duration: 0, redraw: false }, mode: "immediate" };

function clockText(timeS) {
  const whole = Math.floor(timeS + 1e-6);
  const [hours, minutes, seconds] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  const padded = (part) => String(part).padStart(2, "0");
  return hours ? `${hours}:${padded(minutes)}:${padded(seconds)}` : `${minutes}:${padded(seconds)}`;
}

class Player {
  constructor(block, plot, run) {
    Object.assign(this, { block, plot, run, last: run.slots.length - 1, playing: false, drawing: false });
    for (const id of ["play", "scrub", "clock", "speed", "trail"]) this[id] = document.getElementById(id);
    this.position = this.last; // in frames, with a fraction while playing
    this.crowdIsLarge = run.subscribers.who.length > LARGE_CROWD * run.slots.length;
    this.connectControls();
  }

  connectControls() {
    const spanS = this.timeS(this.last) - this.timeS(0);
    const first = SPEEDS.findLast((speed) => speed <= spanS / PLAY_WALL_S) ?? 1;
    for (const speed of SPEEDS) this.speed.add(new Option(`${speed}×`, speed, false, speed === first));
    this.scrub.max = this.last;
    this.play.disabled = this.scrub.disabled = this.last === 0;
    this.play.onclick = () => (this.playing ? this.pauseAt(Math.ceil(this.position)) : this.start());
    this.scrub.oninput = () => this.pauseAt(Number(this.scrub.value));
    this.trail.onchange = () => this.show();
    for (const button of this.block.querySelectorAll("[data-layer]")) {
      button.onclick = () => {
        const visible = button.getAttribute("aria-pressed") === "false";
        button.setAttribute("aria-pressed", visible);
        Plotly.restyle(this.plot, { visible }, [this.plot.data.findIndex(({ uid }) => uid === button.dataset.layer)]);
      };
    }
  }

  timeS(frame) {
    return this.run.slots[frame] * this.run.slot_s;
  }

  seek(timeS) {
    const frame = this.run.slots.findIndex((slot) => (slot + 0.5) * this.run.slot_s >= timeS);
    this.pauseAt(frame < 0 ? this.last : frame);
  }

  pauseAt(frame) {
    Object.assign(this, { playing: false, position: frame });
    this.show();
  }

  start() {
    Object.assign(this, { playing: true, position: this.position % this.last, tickMs: performance.now() });
    this.show();
  }

  advance() {
    const nowMs = performance.now();
    const frameS = (this.timeS(this.last) - this.timeS(0)) / this.last;
    const wallS = Math.min(nowMs - this.tickMs, 500) / 1000; // a hidden tab gets no ticks, and must not leap after
    this.position = Math.min(this.position + (wallS * this.speed.value) / frameS, this.last);
    Object.assign(this, { tickMs: nowMs, playing: this.position < this.last });
  }

  // One drawing at a time: a slow machine skips moments, and never falls behind the slider.
  async show() {
    this.stale = true;
    if (this.drawing) return;
    this.drawing = true;
    while (this.stale || this.playing) {
      if (this.playing) this.advance();
      this.stale = false;
      await this.draw();
    }
    this.drawing = false;
  }

  async draw() {
    const frame = Math.ceil(this.position);
    const trailFrames = this.trail.value === "whole" ? Infinity : TRAIL_FRAMES;
    const moment = { run: this.run, frame, left: frame - this.position, trailFrames, paused: !this.playing };
    // Thousands of markers cost more to redraw than all else, and people move too little to show between frames.
    const crowdRests = this.playing && this.crowdIsLarge && frame === this.drawnFrame;
    const moves = ({ meta }) => meta.shows && !(crowdRests && meta.shows === "subscribers");
    const traces = [...this.plot.data.keys()].filter((index) => moves(this.plot.data[index]));
    const data = traces.map((index) => LAYERS[this.plot.data[index].meta.shows](moment, this.plot.data[index]));
    this.drawnFrame = frame;
    this.showControls(frame);
    await Plotly.animate(this.plot, { data, traces }, AT_ONCE);
    this.showCounts();
    this.block.dataset.slot = this.run.slots[frame];
  }

  showControls(frame) {
    const slot = this.run.slots[frame].toLocaleString("en");
    const text = `${clockText(this.timeS(frame))} of ${clockText(this.timeS(this.last))}, slot ${slot}`;
    this.play.textContent = this.playing ? "Pause" : "Play";
    this.clock.textContent = text;
    this.scrub.value = frame;
    this.scrub.setAttribute("aria-valuetext", text);
  }

  showCounts() {
    for (const { uid, meta, x } of this.plot.data) {
      if (meta.shows !== "uavs" && meta.shows !== "subscribers") continue;
      const count = x.filter((east) => east !== null).length;
      this.block.querySelector(`[data-layer="${uid}"] .count`).textContent = count.toLocaleString("en");
    }
  }
}

// The map opens at the run's end, where the colours are the outcome.
async function startMap(block) {
  const run = await unpackFrames(readJson(block, ".frames"));
  const player = new Player(block, await draw(block, readJson(block, ".figure")), run);
  await player.show();
  return player;
}
