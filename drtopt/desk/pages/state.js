// The day that the desk shows, and the commands that its parts give.
import { $, api } from "./common.js";

// `status` is the service's, `day` is null while the date has no plan, and `bookings` has the day's by id.
export const desk = { status: null, date: "", day: null, bookings: new Map() };
export const onDay = (path, body) => api(`/days/${desk.date}${path}`, body);

// The rider's other rides that are still to come.
export const otherLegs = ({ booking_id, party }) =>
  desk.day.bookings.filter(
    (leg) => party.rider_id && leg.party.rider_id === party.rider_id && leg.booking_id !== booking_id && ["planned", "will_call"].includes(leg.state),
  );

export function say(words, { canUndo = false } = {}) {
  $("#said").textContent = words;
  $("#undo").hidden = !canUndo;
  $("#trouble").textContent = "";
}

export async function command(path, body, words, { canUndo = true } = {}) {
  await onDay(path, body);
  say(words, { canUndo });
}

// For a button that is in no form, which would show the refusal.
export const showingTrouble = (action) => () => action().catch((error) => ($("#trouble").textContent = error.message));
