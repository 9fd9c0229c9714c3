// Starts the desk, and keeps it up to date with the day that is chosen.
import { openCall, prepareCalls } from "./call.js";
import { $, api, button, element, pause, redraw } from "./common.js";
import { drawDetails } from "./details.js";
import { drawLists } from "./lists.js";
import { drawMap, setStreets } from "./day_map.js";
import { openDialog, prepareDialogs } from "./service.js";
import { command, desk, onDay, say, showingTrouble } from "./state.js";
import { drawTimeline } from "./timeline.js";

let watching = new AbortController();

function show(day, reason) {
  desk.day = day;
  desk.bookings = new Map(day?.bookings.map((booking) => [booking.booking_id, booking]));
  for (const part of ["#day", "#run-sheets", "#take-call"]) $(part).hidden = !day;
  $("#no-day").hidden = Boolean(day);
  $("#time").textContent = day ? day.time || "Not begun" : "";
  if (day) for (const draw of [drawLists, drawTimeline, drawMap, drawDetails]) draw();
  else showNoDay(reason);
}

function showNoDay(reason) {
  const { planning, tables } = desk.status;
  const isPlanning = planning?.date === desk.date && planning.done < 1;
  let [title, words, action] = [`${desk.date} has no plan`, reason, button("Plan this day", () => openDialog("planning", desk.date))];
  if (isPlanning && planning.error) words = planning.error;
  else if (isPlanning) {
    [title, words] = [`${desk.date} is being planned`, "The very first plan takes a minute or two longer, as the search is compiled."];
    action = element("progress", { value: planning.done, ariaLabel: "Search" });
  } else if (!tables.bookings) [words, action] = ["Begin by uploading your tables.", button("Set up the service", () => openDialog("setup"))];
  redraw($("#no-day"), [element("h2", {}, title), element("p", {}, words), action]);
}

// Each answer comes as soon as the day differs from the version that is shown.
async function watch(date) {
  watching.abort();
  const { signal } = (watching = new AbortController());
  if (date !== desk.date) say("");
  desk.date = $("#date").value = date;
  $("#run-sheets").href = `/api/days/${date}/run_sheets`;
  $("#call").hidden = true;
  let [version, isCutOff] = [0, false];
  while (!signal.aborted) {
    try {
      const day = await api(`/days/${date}?after=${version}`, undefined, { signal });
      if (!version) {
        showingTrouble(prepareCalls)();
        showingTrouble(() => onDay("/streets").then(setStreets))();
      }
      if (isCutOff) say("");
      if (day.version !== version) show(day);
      [version, isCutOff] = [day.version, false];
    } catch (error) {
      if (signal.aborted) return;
      if (error.status === 401) return location.replace("/login");
      if (error.status === 404) {
        desk.status = await api("/status").catch(() => desk.status);
        if (!signal.aborted) show(null, error.message.includes("erased") ? error.message : "");
      } else $("#trouble").textContent = `${error.message} What you see may be out of date.`;
      [version, isCutOff] = [0, error.status !== 404];
      await pause(1);
    }
  }
}

desk.status = await api("/status");
prepareDialogs(watch);
$("#date").onchange = ({ target }) => target.value >= "2000" && watch(target.value);
$("#take-call").onclick = () => openCall();
$("#undo").onclick = showingTrouble(() => command("/undo", {}, "Undone.", { canUndo: false }));
$("#log-out").onclick = showingTrouble(() => api("/logout", {}).then(() => location.replace("/login")));
$("#example").hidden = !desk.status.is_example;
for (const forward of document.querySelectorAll("#example button"))
  forward.onclick = showingTrouble(() => api("/clock", { minutes: Number(forward.value) }));
watch(desk.status.today);
