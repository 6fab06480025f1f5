// Follows the service's feed and keeps the page up to date. Everything shown is set as text, never as HTML.
"use strict";

(() => {
  const RETRY_MS = 1000;
  let charts, latest;

  const element = (tag, text) => Object.assign(document.createElement(tag), { textContent: text });
  const clock = (t) => `${Math.floor(t / 60)}:${String(Math.floor(t % 60)).padStart(2, "0")}`;
  const draw = () => charts.draw({ loadUnit: latest.load_unit, finished: latest.state === "finished" });

  async function show(update) {
    latest = update;
    if (update.whole) {
      charts.clear();
      document.getElementById("events").replaceChildren();
    }
    charts.merge(update.history);
    for (const node of document.querySelectorAll("[data-text]")) node.textContent = update.texts[node.dataset.text];
    document.getElementById("notices").replaceChildren(...update.notices.map((text) => element("p", text)));
    for (const event of update.history.events) {
      document.getElementById("events").prepend(element("li", `${clock(event.t)}  ${event.message}`));
    }
    await draw();
  }

  function connect() {
    const socket = new WebSocket(`ws://${location.host}/feed`);
    socket.onmessage = async ({ data }) => {
      const message = JSON.parse(data);
      if (message.figures) {
        charts ??= Object.assign(new Charts(message.figures), { onZoom: draw });
      } else {
        await show(message);
      }
      socket.send(JSON.stringify(message.cursor ?? {}));
    };
    socket.onclose = () => {
      document.getElementById("notices").replaceChildren(element("p", "This page has lost Stridebeat. The figures are old."));
      setTimeout(connect, RETRY_MS);
    };
  }

  // Dash builds the elements after the scripts have loaded.
  new MutationObserver((_, observer) => {
    if (!document.getElementById("events")) return;
    observer.disconnect();
    connect();
  }).observe(document.body, { childList: true, subtree: true });
})();
