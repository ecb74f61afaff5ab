// Every page works without this script, but for its charts.

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const parse = (html) => new DOMParser().parseFromString(html, "text/html");
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function on(type, selector, handle) {
  document.addEventListener(type, (event) => {
    const element = event.target.closest?.(selector);
    if (element) handle(element, event);
  });
}

// Charts. The server describes them, and names their colours after the stylesheet's.

function draw(element) {
  const style = getComputedStyle(element);
  const colour = (name) => style.getPropertyValue(`--${name}`).trim() || name;
  const figure = JSON.parse(element.nextElementSibling.textContent, (key, value) =>
    key.endsWith("color") && typeof value === "string" ? colour(value) : value);
  figure.layout.font.family = style.fontFamily;
  if (matchMedia("(pointer: coarse)").matches) figure.layout.dragmode = false; // a finger scrolls
  element.style.height = figure.height_rem ? `${figure.height_rem}rem` : "";
  const config = { responsive: true, displayModeBar: false, showTips: false };
  return Plotly.react(element, figure.data, figure.layout, config);
}

async function startChart(element) {
  await draw(element);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => draw(element));
  const { days, fills } = element.dataset;
  if (days) {
    element.on("plotly_click", ({ points }) => location.assign(days + points[0].x.slice(0, 10)));
  }
  if (fills) element.on("plotly_relayout", (change) => fillTimes(document.forms[fills], change));
}

function fillTimes(form, change) {
  for (const [index, name] of ["start", "end"].entries()) {
    const time = change[`xaxis.range[${index}]`];
    if (form && time) form.elements[name].value = `${time} 00:00`.slice(0, 16).replace(" ", "T");
  }
}

// A page that waits for a job loads again when the job has moved on.

async function follow(element) {
  for (let wait = 250; ; wait = Math.min(wait * 1.3, 3000)) {
    await pause(wait);
    const answer = await fetch(element.dataset.follow).catch(() => null);
    if (answer?.ok && (await answer.text()) !== element.dataset.state) break;
  }
  location.reload();
}

// Forms

async function search(form) {
  const address = `${form.action}?${new URLSearchParams(new FormData(form))}`;
  form.latest = address;
  await pause(200);
  if (form.latest !== address) return;
  const page = parse(await fetch(address).then((answer) => answer.text(), () => ""));
  if (form.latest !== address) return;
  if (!page.querySelector("[data-found]")) return location.assign(address);
  for (const part of all("[data-found]", page)) document.getElementById(part.id).replaceWith(part);
  history.replaceState(null, "", address);
}

// A server cannot put files back into a form that it refuses, so the script carries them over.
function upload(form) {
  const button = form.querySelector("button.primary");
  const label = button.textContent;
  const request = new XMLHttpRequest();
  request.upload.onprogress = ({ loaded, total }) => {
    button.textContent = `Sending, ${Math.round((100 * loaded) / total)} %`;
  };
  request.onloadend = () => {
    Object.assign(button, { disabled: false, textContent: label });
    if (request.status === 200) location.assign(request.responseURL);
    else showRefusal(form, parse(request.responseText));
  };
  request.open("POST", form.action);
  request.send(new FormData(form));
  button.disabled = true;
}

function showRefusal(form, page) {
  const refused = page.getElementById(form.getAttribute("id"));
  if (refused) {
    for (const input of all("[type=file]", form)) refused.elements[input.name].files = input.files;
    form.replaceWith(refused);
  } else {
    const notice = Object.assign(form.querySelector("[role=alert]"), { hidden: false });
    notice.textContent = page.getElementById("reason")?.textContent
      ?? "The server did not take the form. Check the connection and the files' size, and try again.";
  }
  settle(refused ?? form);
}

// A control marked data-when="name=a,b" is there only while that field has one of those values.
function showWhatApplies(form) {
  for (const part of all("[data-when]", form)) {
    const [name, values] = part.dataset.when.split("=");
    const field = form.elements[name];
    part.hidden = Boolean(field.closest("[hidden]")) || !values.split(",").includes(field.value);
  }
  for (const select of all("[data-used]", form)) {
    select.closest("tr").classList.toggle("unused", !select.value);
  }
}

function settle(root) {
  for (const form of [root.closest("form") ?? all("form", root)].flat()) showWhatApplies(form);
  const fault = root.querySelector("[aria-invalid]") ?? root.querySelector("[role=alert]:not([hidden])");
  fault?.closest("details")?.setAttribute("open", "");
  fault?.focus();
  fault?.scrollIntoView({ block: "center" });
}

on("submit", "form", (form, event) => {
  if (form.dataset.confirm && !confirm(form.dataset.confirm)) return event.preventDefault();
  if (form.enctype !== "multipart/form-data") return;
  event.preventDefault();
  upload(form);
});
on("input", "[role=search]", search);
on("change", "form", showWhatApplies);
on("dragenter", "[type=file]", (input) => input.classList.add("over"));
for (const type of ["dragleave", "drop"]) on(type, "[type=file]", (input) => input.classList.remove("over"));

// The keyboard

on("keydown", ".calendar a", (day, event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -7, ArrowDown: 7 }[event.key];
  const days = all(".calendar a");
  const next = step && days[days.indexOf(day) + step];
  if (!next) return;
  event.preventDefault();
  [day.tabIndex, next.tabIndex] = [-1, 0];
  next.focus();
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") document.querySelector(".choices [open] summary")?.click();
  if (event.ctrlKey || event.metaKey || event.target.matches("input, select, textarea")) return;
  const target = all("[aria-keyshortcuts]").find((each) => each.ariaKeyShortcuts === event.key);
  if (!target) return;
  event.preventDefault();
  if (target.matches("a")) target.click();
  else target.focus();
});

settle(document.body);
all("[data-follow]").forEach(follow);
// Plotly's large script runs after this one. It measures text, so it needs the font first.
document.addEventListener("DOMContentLoaded", () =>
  document.fonts.load('1em "Console Roboto"').finally(() => all(".chart").forEach(startChart)));
