// Keeps the page current. Every page works without this file; it then needs reloading.
"use strict";

const EVERY_MS = 2000;
const PATIENCE_MS = 15000;
const SAID_FOR_MS = 6000;
const LOGIN_LOST = "Your login is no longer accepted; the password may have changed. Reload the page to log in again.";
const recorded = document.getElementById("recorded");
const lost = document.getElementById("lost");
const pause = document.getElementById("pause");
let paused = false;
let loginLost = false;

// Only what differs is touched, so that scrolling, typing, focus and opened sections survive an update.
function patch(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.hasAttribute("data-own") || old.isEqualNode(fresh)) return;
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(name);
    if (name === "open" || value === old.getAttribute(name)) continue;
    if (value === null) old.removeAttribute(name);
    else old.setAttribute(name, value);
  }
  patchChildren(old, fresh);
}

function patchChildren(old, fresh) {
  // A row is known by its first link, so that a new row above it does not take its place under the reader's hand.
  const keyOf = (node) =>
    `${node.nodeName} ${node.dataset?.key || node.id || (node.matches?.("li, tr") && node.querySelector("a")?.getAttribute("href")) || ""}`;
  const unused = new Map();
  for (const node of old.childNodes) {
    const key = keyOf(node);
    if (!unused.has(key)) unused.set(key, []);
    unused.get(key).push(node);
  }
  const wanted = [...fresh.childNodes].map((node) => {
    const kept = unused.get(keyOf(node))?.shift();
    if (kept) patch(kept, node);
    return kept ?? node;
  });
  for (const node of [...unused.values()].flat()) node.remove();
  let place = old.firstChild;
  for (const node of wanted) {
    if (node === place) place = place.nextSibling;
    else old.insertBefore(node, place);
  }
}

// A keyboard can scroll only what it can focus.
function markScrollers() {
  for (const box of document.querySelectorAll(".scroll, .values")) {
    if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
    else box.removeAttribute("tabindex");
  }
}

// It gives the footer's time, so that the two cannot differ.
function warn(cause) {
  const text = cause && `${cause} This page is as it was at ${document.getElementById("as-of").textContent}.`;
  if (lost.textContent !== text) lost.textContent = text;
  lost.hidden = !text;
  document.documentElement.classList.toggle("stale", Boolean(text));
}

async function update() {
  const answer = await fetch(location.origin + location.pathname + location.search, {
    headers: { "If-None-Match": document.body.dataset.version },
    cache: "no-store",
    redirect: "manual",
    signal: AbortSignal.timeout(PATIENCE_MS),
  });
  if (answer.status !== 304) {
    const fresh = new DOMParser().parseFromString(await answer.text(), "text/html");
    if (!fresh.body.dataset.version) {
      // Another try would only make the browser ask for the password again and again.
      loginLost = [401, 403].includes(answer.status) || answer.type === "opaqueredirect";
      throw new Error("this is no page of the console");
    }
    if (paused) return;
    const focused = document.activeElement;
    document.title = fresh.title;
    patch(document.body, fresh.body);
    markScrollers();
    countTicks();
    if (focused !== document.activeElement) focused?.focus({ preventScroll: true });
  }
  if (!paused) warn("");
}

async function keepCurrent() {
  if (!paused && !document.hidden) await update().catch(warnOfLoss);
  if (!loginLost) setTimeout(keepCurrent, EVERY_MS);
}

function warnOfLoss() {
  warn(loginLost ? LOGIN_LOST : "The console does not answer.");
  pause.hidden = loginLost;
}

function countTicks() {
  const count = new Set([...document.querySelectorAll(".tick:checked")].map((box) => box.value)).size;
  const place = document.querySelector("#review .count");
  if (place) place.textContent = `${count} ticked`;
}

// Sent from here, so that a mistyped password loses neither the ticks nor the note.
async function review(form, button) {
  const body = new URLSearchParams(new FormData(form, button));
  form.elements.password.value = "";
  const options = { method: "POST", body, headers: { Accept: "application/json" }, redirect: "manual" };
  const answer = await fetch(location.origin + "/review", options).catch(() => null);
  if (!answer) return { error: "The console does not answer. Reload the page to see whether the review was recorded." };
  if (answer.status === 401) return { error: LOGIN_LOST };
  return answer.json().catch(() => ({ error: `The review was not confirmed (status ${answer.status}). Reload the page.` }));
}

addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.matches(".reviewing")) return;
  event.preventDefault();
  const { said, error } = await review(form, event.submitter);
  const failure = form.querySelector(".failure");
  failure.textContent = error ?? "";
  failure.hidden = !error;
  if (error) return;
  form.elements.namedItem("note").value = "";
  for (const box of document.querySelectorAll(".tick")) box.checked = false;
  recorded.textContent = said;
  recorded.hidden = false;
  setTimeout(() => (recorded.hidden = true), SAID_FOR_MS);
  await update().catch(warnOfLoss);
});

addEventListener("change", countTicks);
addEventListener("click", ({ target }) => {
  if (!target.matches("[data-tick-all]")) return;
  const boxes = [...document.querySelectorAll(".tick")];
  const tick = boxes.some((box) => !box.checked);
  for (const box of boxes) box.checked = tick;
  countTicks();
});

pause.hidden = false;
pause.addEventListener("click", () => {
  paused = !paused;
  pause.textContent = paused ? "Resume updates" : "Pause updates";
  warn(paused ? "Updates are paused." : "");
});

addEventListener("keydown", (event) => {
  if (event.key === "/" && !event.ctrlKey && !event.metaKey && !event.target.matches("input, select")) {
    event.preventDefault();
    document.querySelector("input[type=search]").select();
  }
});

// Hundreds of links in a plot would each be a stop for the Tab key. The list of tests has them all.
addEventListener("click", ({ target }) => {
  const id = target.dataset?.test;
  if (id) location.assign(target.closest("[data-tests]").dataset.tests + encodeURIComponent(/^\.\.?$/.test(id) ? `${id} ` : id));
});

// Not every browser lets a style sheet open sections for printing.
let closed = [];
addEventListener("beforeprint", () => {
  closed = [...document.querySelectorAll("details:not([open])")];
  for (const section of closed) section.open = true;
});
addEventListener("afterprint", () => {
  for (const section of closed) section.open = false;
});

addEventListener("resize", markScrollers);
addEventListener("toggle", markScrollers, true);
markScrollers();
setTimeout(keepCurrent, EVERY_MS);
