// One test: follows its feed, and sends the coach's commands.
"use strict";

const testView = {
  RETRY_MS: 1000,
  SILENCE_MS: 4000,
  CHECK: "~check",
  sounded: new Set(),

  start() {
    const send = (name, more) => api(name, { key: this.key, ...more });
    const pace = (paused) => send("pace", { paused, speed: Number(byId("speed").value) });
    const close = async () => {
      await send("close");
      location.hash = "#/";
    };
    Object.assign(actions, {
      close,
      cancel: close,
      mark: async (kind) => {
        await send("mark", { kind, text: kind === "note" ? byId("note").value : "" });
        if (kind === "note") setBox("note", "");
      },
      "ask-end": () => byId("ending").showModal(),
      keep: () => byId("ending").close(),
      end: (effort) => (byId("ending").close(), send("end", { effort })),
      hrv: () => press("hrv", (localStorage.hrv = localStorage.hrv !== "true")),
      move: async (name) => {
        await send("move", { name, hr_bpm: numberIn(`${name}-move`) });
        setBox(`${name}-move`, "");
      },
      unmove: (name) => send("move", { name, hr_bpm: null }),
      pause: async () => {
        const { state } = this.latest;
        await pace(state !== "paused" && state !== "finished");
        if (state === "finished") await send("seek", { t: 0 });
      },
      view: (name) => {
        document.body.dataset.view = sessionStorage.view = name;
        for (const view of ["glance", "science"]) press(`view ${view}`, view === name);
        return this.draw();
      },
      unzoom: () => ((this.charts.zoom = null), this.draw()),
    });
    press("hrv", localStorage.hrv === "true");
    this.send = send;
    this.slider = make("input", { type: "range", min: 0, step: 1 });
    this.slider.oninput = () => (this.dragging = true);
    this.slider.onchange = () => attempt(() => send("seek", { t: Number(this.slider.value) }).finally(() => (this.dragging = false)));
    byId("position").append(this.slider);
    byId("speed").onchange = () => attempt(() => pace(this.latest.state === "paused"));
    byId("note").addEventListener("keydown", (event) => event.key === "Enter" && attempt(() => actions.mark("note")));
    new ResizeObserver(() => requestAnimationFrame(() => this.draw())).observe(byId("timeline"));
    actions.view(sessionStorage.view ?? "glance");
  },

  enter(key) {
    Object.assign(this, { key, latest: null });
    if (this.charts) this.charts.zoom = null;
    for (const link of document.querySelectorAll("[data-download]")) link.href = `/download/${key}/${link.dataset.download}`;
    this.connect();
  },

  leave() {
    clearTimeout(this.timer);
    if (this.socket) Object.assign(this.socket, { onmessage: null, onclose: null }).close();
    this.socket = null;
    this.showAlerts([]);
  },

  connect() {
    const socket = (this.socket = new WebSocket(`ws://${location.host}/feed`));
    const lose = () => {
      this.leave();
      document.body.dataset.stale = "all";
      showAlarm(LOST_SERVICE);
      this.timer = setTimeout(() => this.connect(), this.RETRY_MS);
    };
    socket.onclose = lose;
    socket.onmessage = async ({ data }) => {
      clearTimeout(this.timer);
      const message = JSON.parse(data);
      if (message.gone) return void (location.hash = "#/");
      if (message.figures) this.charts ??= Object.assign(new Charts(message.figures), { onZoom: () => this.draw() });
      else await this.show(message);
      if (socket !== this.socket) return;
      socket.send(JSON.stringify(message.cursor ?? { key: this.key }));
      // The service answers within a second even with no news, so silence means that it has frozen.
      this.timer = setTimeout(lose, this.SILENCE_MS);
    };
  },

  async show(update) {
    const first = !this.latest;
    this.latest = update;
    const { texts, state, alarm, replay, results } = update;
    const mode = this.key === this.CHECK ? "check" : replay ? "replay" : "live";
    Object.assign(document.body.dataset, { state, mode, stale: state === "seeking" ? "all" : alarm?.stale ? "heart" : "" });
    for (const node of document.querySelectorAll("[data-text]")) setText(node, texts[node.dataset.text]);
    if (mode === "check") setText(document.querySelector('[data-text="state"]'), "Checking: not recording");
    showAlarm(alarm?.text ?? "");
    update.alerts = update.alerts.filter(wanted);
    this.showAlerts(update.alerts);
    if (state === "seeking") this.sounded.clear();
    for (const alert of update.alerts) this.soundOnce(this.key, alert, texts.athlete, first);
    fill(byId("notices"), update.notices, (text) => make("p", {}, text));
    fill(byId("sensors"), state === "finished" ? [] : update.sensors, (sensor) => this.sensorChip(sensor));
    if (results) this.showResults(results);
    if (replay) this.showReplay(replay, update);
    if (update.whole) {
      this.charts.clear();
      byId("events").replaceChildren();
    }
    this.charts.merge(update.history);
    const clock = (t) => `${Math.floor(t / 60)}:${String(Math.floor(t % 60)).padStart(2, "0")}`;
    for (const { t, message } of update.history.events) byId("events").prepend(make("li", {}, make("b", {}, clock(t)), message));
    while (byId("events").children.length > 1000) byId("events").lastChild.remove();
    // Let the large figures reach the screen before the charts take their time.
    await new Promise((resolve) => (document.hidden ? resolve() : (requestAnimationFrame(() => setTimeout(resolve)), setTimeout(resolve, 200))));
    await this.draw();
  },

  draw() {
    const { latest } = this;
    return latest && this.charts.draw({ loadUnit: latest.load_unit, finished: latest.state === "finished", thresholds: latest.thresholds });
  },

  soundOnce(key, alert, athlete, silently) {
    const name = JSON.stringify([key, alert]);
    if (!this.sounded.has(name) && !silently) sound.alert(alert.name, `${athlete}: ${alert.name}, at ${parseInt(alert.figures)}`);
    this.sounded.add(name);
  },

  showAlerts(alerts) {
    fill(byId("alerts"), alerts, ({ id, name, figures, sureness }) =>
      make(
        "div",
        { role: "alert", className: name },
        make("strong", {}, name),
        make("div", {}, make("p", { className: "result" }, figures), make("p", {}, sureness)),
        make("button", { onclick: () => attempt(() => this.send("dismiss", { id })) }, `Dismiss ${name}`),
      ),
    );
  },

  sensorChip({ role, name, text, ok, unit }) {
    const chip = make("span", { className: `badge ${ok ? "" : "attention"}`, title: name }, `${ok ? "●" : "○"} ${text}`);
    const other = unit === "steps" ? "strides" : "steps";
    const swap = () => attempt(() => this.send("count", { role, unit: other }));
    if (unit) chip.append(make("button", { onclick: swap, title: `Click if it counts ${other}` }, `counts ${unit}`));
    return chip;
  },

  showResults({ cards, zones, notes }) {
    setText(byId("result-notes"), notes);
    for (const [name, card] of Object.entries(cards)) {
      setText(byId(`${name}-value`), card.value);
      setText(byId(`${name}-detail`), card.detail);
      byId(`${name}-undo`).hidden = !card.moved;
    }
    fill(byId("zones"), zones.length ? zones : [["", "Zones need a threshold."]], ([name, ...rest]) =>
      make("tr", {}, make("th", {}, name), make("td", {}, ...rest.map((text) => make("p", {}, text)))),
    );
  },

  showReplay({ duration_s, speed }, { state, history }) {
    setText(byId("pause"), state === "paused" || state === "finished" ? "Play" : "Pause");
    const select = byId("speed");
    if (![...select.options].some((option) => Number(option.value) === speed)) select.append(new Option(`${speed} ×`, speed));
    if (document.activeElement !== select) select.value = speed;
    this.slider.max = Math.floor(duration_s);
    if (!this.dragging && state !== "seeking") this.slider.value = history.now_t;
  },
};
