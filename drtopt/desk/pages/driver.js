// One bus's day, on its driver's phone. Taps wait in the phone's storage until the desk has them.
import { $, STEPS, api, button, element, isMeant, needs, phoneLink, placeName, redraw, who } from "./common.js";

const POLL_SECONDS = 5;
const OVERDUE_MINUTES = 30; // a stop that nobody tapped is taken to be made this long after its time
const MOVED_MINUTES = 5;
const SETTLE_MS = 700; // a double tap must not hit the next stop's button, which takes the place of the first
const token = location.hash.slice(1);
const ask = (path, body) => api(path, body, { headers: { Authorization: `Bearer ${token}` }, signal: AbortSignal.timeout(15000) });

// The phone keeps no rider's name or address: only booking ids and times.
const kept = (name) => JSON.parse(localStorage.getItem(`${name} ${token.slice(0, 8)}`));
const keep = (name, value) => localStorage.setItem(`${name} ${token.slice(0, 8)}`, JSON.stringify(value));
const waiting = () => kept("taps") ?? [];

let day, readAt, lastTap, tappedAt, isSending;
const names = new Map(); // of all who have been on this page, by booking id
const minuteNow = () => day.minute + (Date.now() - readAt) / 60000;
const bookingOf = (id) => day.bookings.find((booking) => booking.booking_id === id);

function isTapped({ kind, booking_id }) {
  const events = kind === "pickup" ? ["picked_up", "no_show"] : ["dropped_off", "no_show"];
  return waiting().findLast((one) => one.id === booking_id && events.includes(one.tap.event))?.tap.is_withdrawn === false;
}

function stepsToDo() {
  const steps = day.bus.steps.filter((step) => step.kind !== "wait");
  const isMade = (step) => step.is_reported || isTapped(step);
  const last = steps.findLastIndex((step) => step.kind === "pickup" && isMade(step));
  return steps.filter((step, at) => {
    if (!step.booking_id) return step.end > minuteNow() && at > last;
    return !isMade(step) && step.minute > minuteNow() - OVERDUE_MINUTES;
  });
}

function tap(id, details, words) {
  if (Date.now() - tappedAt < SETTLE_MS) return;
  tappedAt = Date.now();
  const made = { id, words, tap: { ticket: day.tickets[id] ?? "", minute: minuteNow(), is_withdrawn: false, ...details } };
  keep("taps", [...waiting(), made]);
  lastTap = made.tap.is_withdrawn ? null : made;
  $("#refusal").textContent = "";
  draw();
  refresh();
}

function describe(step) {
  const booking = bookingOf(step.booking_id);
  if (!booking) return [element("p", {}, `${step.time} ${STEPS[step.kind]}${step.place && ` at ${step.place}`}, until ${step.until}`)];
  const { party } = booking;
  return [
    element("h2", {}, `${step.time} ${STEPS[step.kind]} `, element("bdi", {}, who(booking))),
    element("p", { className: "place" }, placeName(step.kind === "pickup" ? booking.origin : booking.destination)),
    element("p", {}, [needs(party), booking.window].filter(Boolean).join(" · "), party.phone && " · ", phoneLink(party.phone)),
    party.notes && element("p", {}, party.notes),
  ];
}

function buttonsFor(step) {
  const { kind, booking_id: id } = step;
  const events = { pickup: { picked_up: "Picked up", no_show: "No-show" }, dropoff: { dropped_off: "Dropped off" } }[kind] ?? {};
  const all = Object.entries(events).map(([event, words], at) =>
    button(words, () => isMeant(words, step, minuteNow()) && tap(id, { event }, `${words} ${id}`), { key: `${id} ${event}`, className: at ? "" : "primary" }),
  );
  return id && element("div", { className: "row" }, ...all);
}

// Compares the pickups with those that the driver last said they had seen.
function news() {
  const pickups = day.bus.steps.filter((step) => step.kind === "pickup");
  const now = Object.fromEntries(pickups.map(({ booking_id, minute, time }) => [booking_id, { minute, time }]));
  if (!kept("seen")) keep("seen", now);
  const [seen, own, lines] = [new Map(Object.entries(kept("seen"))), kept("no-shows") ?? [], []];
  for (const { booking_id: id, minute, time, is_reported } of pickups) {
    if (is_reported || minute < minuteNow() - OVERDUE_MINUTES) continue;
    if (!seen.has(id)) lines.push(`New: ${who(bookingOf(id))} at ${time}`);
    else if (Math.abs(seen.get(id).minute - minute) >= MOVED_MINUTES)
      lines.push(`Moved: ${who(bookingOf(id))} from ${seen.get(id).time} to ${time}`);
  }
  for (const [id, { time }] of seen) if (!bookingOf(id) && !own.includes(id)) lines.push(`Removed: ${names.get(id) ?? id} at ${time}`);
  const acknowledge = button("Got it", () => (keep("seen", now), draw()));
  return lines.length ? [element("h2", {}, "What has changed"), ...lines.map((line) => element("p", {}, line)), acknowledge] : [];
}

function draw() {
  $("h1").textContent = `Bus ${day.bus.vehicle_id} · ${day.date}`;
  for (const booking of day.bookings) names.set(booking.booking_id, who(booking));
  const steps = stepsToDo();
  const at = steps.findIndex((step) => step.booking_id);
  const [before, next, later] = at < 0 ? [steps, null, []] : [steps.slice(0, at), steps[at], steps.slice(at + 1)];
  const leaves = day.bus.leaves && element("p", {}, `${day.bus.leaves} Leave ${day.bus.depot.address}`);
  const end = day.bus.is_broken_down ? "This bus is marked as broken down." : "There are no more stops.";
  const undo = lastTap && button(`Undo: ${lastTap.words}`, () => tap(lastTap.id, { ...lastTap.tap, is_withdrawn: true }), { className: "undo" });
  const first = next ? [...describe(next), buttonsFor(next)] : [element("h2", {}, end)];
  first.unshift(element("p", { className: "quiet" }, "Next"), leaves, ...before.flatMap(describe));
  const rows = later.map((step) => element("div", { className: "step" }, ...describe(step), step === later[0] && step.booking_id !== next.booking_id && buttonsFor(step)));
  for (const [name, children] of Object.entries({ next: [...first, undo], news: news(), later: rows })) {
    const section = $(`#${name}`);
    const words = children.map((child) => child?.textContent).join();
    if (section.shown !== words) redraw(section, children); // else a finger on its way could lose its button
    Object.assign(section, { shown: words, hidden: !children.length });
  }
  $("#late").hidden = !next;
}

// A tap leaves the phone's storage once the desk has taken it, or has refused it for good.
async function sendTaps() {
  let sent = 0;
  for (const { id, tap: one, words } of waiting()) {
    try {
      await ask("/driver/taps", one);
      if (one.event === "no_show") keep("no-shows", [...(kept("no-shows") ?? []), id]);
    } catch (error) {
      if (!error.status || error.status === 401 || error.status >= 500) throw error;
      $("#refusal").textContent = `“${words}” was not taken. ${error.message} Tell the dispatcher.`;
    }
    sent++;
  }
  return sent;
}

async function refresh() {
  if (isSending) return;
  isSending = true;
  try {
    const sent = await sendTaps();
    [day, readAt] = [await ask("/driver"), Date.now()];
    keep("taps", waiting().slice(sent));
    $("#signal").textContent = "";
    draw();
    if (waiting().length) setTimeout(refresh);
  } catch (error) {
    const count = waiting().length;
    const taps = count ? ` ${count} ${count > 1 ? "taps are" : "tap is"} kept on this phone, and not sent yet.` : "";
    $("#signal").textContent = (error.status ? error.message : "No signal.") + taps;
    if (error.status === 401) for (const section of document.querySelectorAll("section")) section.hidden = true;
  } finally {
    isSending = false;
  }
}

for (const late of document.querySelectorAll("#late button"))
  late.onclick = () => tap("", { event: "delayed", minutes: Number(late.value) }, `${late.textContent} late`);
addEventListener("online", refresh);
addEventListener("hashchange", () => location.reload());
setInterval(refresh, 1000 * POLL_SECONDS);
refresh();
