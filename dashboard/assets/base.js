// What the page's scripts share. Everything shown is set as text, never as HTML.
"use strict";

const byId = (id) => document.getElementById(id);
const actions = {};

function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

// Rebuilds only on a change, so that focus stays put and a screen reader does not repeat itself.
function fill(node, items, build) {
  const signature = JSON.stringify(items);
  if (node.signature === signature) return;
  node.signature = signature;
  node.replaceChildren(...items.map(build));
}

// Dash owns the text boxes.
const setBox = (id, value) => dash_clientside.set_props(id, { value: String(value ?? "") });

function numberIn(id) {
  const text = byId(id).value.trim().replace(",", ".");
  if (text && !Number.isFinite(Number(text))) throw new Error(`“${text}” is not a number.`);
  return text ? Number(text) : null;
}

async function post(url, body) {
  const response = await fetch(url, { method: "POST", body }).catch(() => {
    throw Object.assign(new Error("Stridebeat does not answer."), { lost: true });
  });
  if (!response.ok) throw new Error(await response.text());
  const answer = await response.json();
  if (answer.error) throw new Error(answer.error);
  return answer.result;
}

const api = (name, request = {}) => post(`/api/${name}`, JSON.stringify(request));

async function attempt(work) {
  setText(byId("error"), "");
  try {
    await work();
  } catch (error) {
    setText(byId("error"), error.message);
  }
}

function press(action, on) {
  document.querySelector(`[data-action="${action}"]`).setAttribute("aria-pressed", on);
}

function showAlarm(text) {
  if (text && !byId("alarm").textContent) sound.warn(text);
  setText(byId("alarm"), text);
}

const LOST_SERVICE = "This page has lost Stridebeat. The figures are old. Reconnecting…";

const wanted = (alert) => alert.name.startsWith("VT") || localStorage.hrv === "true";
