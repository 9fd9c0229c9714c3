// The dialogs on the service as a whole: planning a day, the month, the history, its tables and its dispatchers.
import { $, api, button, element, onSubmit, pause } from "./common.js";
import { desk, onDay, say } from "./state.js";

const MOST_HISTORY = 300;
const dayAfter = (date) => new Date(Date.parse(date) + 864e5).toISOString().slice(0, 10);
const listed = (lines) => lines.map((line) => element("li", {}, line));

// What each dialog shows as it opens.
const FILLERS = {
  planning: (date) => ($("#planning [name=date]").value = date ?? (desk.day ? dayAfter(desk.date) : desk.date)),
  month: () => ($("#month [name=month]").value = desk.date.slice(0, 7)),
  async history() {
    const done = (await onDay("/history")).slice(0, MOST_HISTORY);
    const lines = done.map((one) => `${one.given_at.slice(0, 19).replace("T", " ")} ${one.given_by || "a program"}: ${one.name} ${one.subject}`);
    $("#history ul").replaceChildren(...listed(lines.length ? lines : ["Nothing yet."]));
  },
  setup() {
    const form = $("#setup form");
    form.reset();
    for (const [name, value] of Object.entries({ ...desk.status.rules, date: desk.date })) form.elements[name].value = value ?? "";
    for (const input of form.querySelectorAll("[type=file]")) input.previousSibling.textContent = desk.status.tables[input.name] ?? "";
    $("#setup ul").replaceChildren();
  },
  users() {
    const remove = (name) => button(`Remove ${name}`, () => api("/users/remove", { name }).then(() => fill("users")));
    $("#users ul").replaceChildren(...desk.status.users.map((name) => element("li", {}, name, name !== desk.status.user && remove(name))));
  },
};

async function fill(name, date) {
  const alert = $(`#${name} [role=alert]`);
  alert.textContent = "";
  try {
    desk.status = await api("/status");
    await FILLERS[name](date);
  } catch (error) {
    alert.textContent = error.message;
  }
}

export async function openDialog(name, date) {
  await fill(name, date);
  $(`#${name}`).showModal();
}

async function plan({ date }, showDay) {
  const progress = $("#planning progress");
  await api("/plans", { date });
  try {
    do {
      await pause(0.3);
      desk.status = await api("/status");
      if (desk.status.planning.error) throw new Error(desk.status.planning.error);
      Object.assign(progress, { hidden: false, value: desk.status.planning.done });
    } while (desk.status.planning.done < 1);
  } finally {
    progress.hidden = true;
  }
  if ($("#planning").open) showDay(date); // else the dispatcher has gone on with other work
  $("#planning").close();
  const { bookings } = await api(`/days/${date}`);
  say(bookings.length ? `${date} is planned.` : `${date} is open for calls. The tables have no booking for it.`);
}

function encoded(file) {
  return new Promise((done, failed) => {
    const reader = Object.assign(new FileReader(), { onload: () => done(reader.result.split(",").at(-1)) });
    reader.onerror = () => failed(new Error(`${file.name} has changed, or cannot be read. Choose it again.`));
    reader.readAsDataURL(file);
  });
}

async function setUp({ date, ...form }) {
  const [tables, rules] = [{}, {}];
  for (const [name, value] of Object.entries(form)) {
    if (!(value instanceof File)) rules[name] = value.trim() || null;
    else if (value.name) tables[name] = { name: value.name, content: await encoded(value) };
  }
  $("#setup ul").replaceChildren();
  const notes = await api("/setup", { date, tables, rules }, { method: "PUT" });
  desk.status = await api("/status");
  $("#setup ul").replaceChildren(...listed(["Saved. You can now plan a day.", ...notes]));
  $("#setup ul").scrollIntoView({ block: "nearest" });
}

export function prepareDialogs(showDay) {
  for (const opener of document.querySelectorAll("[data-opens]")) opener.onclick = () => openDialog(opener.dataset.opens);
  for (const dialog of document.querySelectorAll("dialog")) dialog.append(button("Close", () => dialog.close(), { className: "close" }));
  onSubmit($("#planning form"), (form) => plan(form, showDay));
  onSubmit($("#setup form"), setUp);
  onSubmit($("#month form"), async (form) => {
    const href = URL.createObjectURL(await api(`/month?${new URLSearchParams(form)}`));
    element("a", { href, download: `${form.month}.csv` }).click();
    $("#month").close();
  });
  onSubmit($("#users form"), async (login) => {
    await api("/users", login, { method: "PUT" });
    $("#users form").reset();
    await fill("users");
  });
}
