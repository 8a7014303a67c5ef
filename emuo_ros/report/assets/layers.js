// What each moving layer of the map shows at one moment. map_figure.py names a layer's function in `meta.shows`.
// A moment is { run, frame, left, trailFrames, paused }: `left` (0 to 1) of the way to `frame` is still to go.
"use strict";

const FLYING = 0;
const GAP = [null, null];
const MAX_TRAIL_POINTS = 12000;
const MAX_LISTED_LINKS = 6;
const UNIT_CIRCLE = Array.from({ length: 41 }, (_, i) => [Math.cos((i * Math.PI) / 20), Math.sin((i * Math.PI) / 20)]);

const digits = (value) => String(Number(value.toPrecision(3)));
const percent = (fraction) => `${digits(100 * fraction)} %`;
const megabits = (bps) => `${digits(bps / 1e6)} Mbit/s`;
const lines = (...parts) => parts.filter(Boolean).join("<br>");

// An animation passes over a trace without points, and would leave its last markers standing.
function asTrace(points) {
  const shown = points.length ? points : [GAP];
  return { x: shown.map((point) => point[0]), y: shown.map((point) => point[1]) };
}

// For each UAV of the frame, in order, the rows of the subscribers that it serves.
function listeners({ run: { uavs, subscribers }, frame }) {
  const served = uavs.rows(frame).map(() => []);
  for (const row of subscribers.rows(frame)) served[subscribers.server[row]]?.push(row);
  return served;
}

function describeUav({ uavs, subscribers, channels }, row, served, state) {
  const channel = channels > 1 ? ` on channel ${uavs.channel[row]}` : "";
  const largest = served.sort((a, b) => subscribers.share[b] - subscribers.share[a]).slice(0, MAX_LISTED_LINKS);
  return lines(
    `<b>${uavs.label(row)}</b>: ${state.toLowerCase()}`,
    uavs.height_m[row] > 0 && `${digits(uavs.height_m[row])} m up, at ${digits(uavs.speed_mps[row])} m/s`,
    !Number.isNaN(uavs.battery_fraction[row]) && `Battery ${percent(uavs.battery_fraction[row])}`,
    (served.length || uavs.activity[row] === FLYING) && `Transmits ${digits(1000 * uavs.tx_power_w[row])} mW${channel}`,
    served.length > 1 && `Air time ${percent(served.reduce((sum, link) => sum + subscribers.share[link], 0))}`,
    ...largest.map((link) => `Serves ${subscribers.label(link)} for ${percent(subscribers.share[link])} of the slot`),
    served.length > largest.length && `and ${served.length - largest.length} more`,
    !served.length && "Serves nobody",
  );
}

function describeSubscriber({ run: { uavs, subscribers: people }, frame }, row, state) {
  const server = people.server[row] >= 0 && uavs.label(uavs.starts[frame] + people.server[row]);
  return lines(
    `<b>${people.label(row)}</b>: ${state.toLowerCase()}`,
    `So far ${percent(people.demand_ratio[row])} of a demand of ${megabits(people.demand_bps[row])}`,
    server === false ? "No link now" : `Now ${megabits(people.rate_bps[row])} from ${server}`,
    server !== false && people.share[row] < 1 && `for ${percent(people.share[row])} of its slot`,
    people.blocked[row] && "A roof is in the way",
    !Number.isNaN(people.buffer_s[row]) && `${digits(people.buffer_s[row])} s buffered`,
    people.bitrate_bps[row] > 0 && `Plays at ${megabits(people.bitrate_bps[row])}`,
  );
}

const LAYERS = {
  uavs(moment, { meta, name }) {
    const { run, frame, left } = moment;
    const rows = run.uavs.rows(frame).filter((row) => run.uavs.activity[row] === meta.activity);
    const served = listeners(moment);
    return {
      ...asTrace(rows.map((row) => run.uavs.place(row, left))),
      text: rows.map((row) => run.uavs.label(row)),
      hovertext: rows.map((row) => describeUav(run, row, served[row - run.uavs.starts[frame]], name)),
    };
  },

  subscribers(moment, { meta, name }) {
    const people = moment.run.subscribers;
    const rows = people.rows(moment.frame).filter((row) => people.service[row] === meta.service);
    return {
      ...asTrace(rows.map((row) => people.place(row, moment.left))),
      hovertext: rows.map((row) => (moment.paused ? describeSubscriber(moment, row, name) : people.label(row))),
    };
  },

  cones({ run: { uavs, cone_m: radius }, frame, left }, { meta }) {
    const lit = (row) => uavs.activity[row] === FLYING && uavs.channel[row] % meta.every === meta.first;
    const ring = ([x, y]) => [...UNIT_CIRCLE.map(([east, north]) => [x + radius * east, y + radius * north]), GAP];
    return asTrace(uavs.rows(frame).filter(lit).flatMap((row) => ring(uavs.place(row, left))));
  },

  // Plotly makes an element of each stretch between gaps, so a UAV's links are one line, out and back.
  links(moment, { meta: { least = 0, below = Infinity, blocked } }) {
    const { run: { uavs, subscribers }, frame, left } = moment;
    const fits = (row) => blocked === undefined || subscribers.blocked[row] === blocked;
    const shown = (row) => fits(row) && subscribers.share[row] >= least && subscribers.share[row] < below;
    const stars = listeners(moment).flatMap((served, k) => {
      const hub = uavs.place(uavs.starts[frame] + k, left);
      const spokes = served.filter(shown).flatMap((row) => [hub, subscribers.place(row, left)]);
      return spokes.length ? [...spokes, GAP] : [];
    });
    return asTrace(stars);
  },

  trails({ run: { uavs }, frame, left, trailFrames }) {
    const rows = uavs.rows(frame);
    const every = Math.ceil((Math.min(trailFrames, frame + 1) * rows.length) / MAX_TRAIL_POINTS);
    const points = [];
    for (const head of rows) {
      points.push(uavs.place(head, left));
      for (let back = 1, row = uavs.earlier[head]; back <= trailFrames && row >= 0; back++, row = uavs.earlier[row]) {
        if ((frame - back) % every === 0) points.push(uavs.place(row, 0));
      }
      points.push(GAP);
    }
    return asTrace(points);
  },
};
