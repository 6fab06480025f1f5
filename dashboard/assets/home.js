// The first view: the tests under way, setting up a new one, and opening a recording.
"use strict";

const home = {
  ROLES: ["strap", "pod", "machine"],
  LARGEST_UPLOAD: 64 * 2 ** 20,
  athletes: [],
  sensors: new Map(),
  heard: new Set(),
  visit: 0,

  start() {
    const picker = make("input", { type: "file", hidden: true, onchange: () => attempt(() => this.upload(picker.files[0])) });
    document.body.append(picker);
    const show = async (key) => (location.hash = `#/test/${await key}`);
    Object.assign(actions, {
      pick: () => ((picker.value = ""), picker.click()),
      demo: () => show(api("demo")),
      check: () => show(api("check", this.plan())),
      start: () => show(api("start", JSON.parse(sessionStorage.plan))),
    });
    this.show = show;
    byId("athlete").onchange = () => this.chooseAthlete();
    byId("protocol").onchange = () => (byId("custom").closest("label").hidden = byId("protocol").value !== "/other");
    byId("protocol").onchange();
    addEventListener("dragover", (event) => event.preventDefault());
    addEventListener("drop", (event) => {
      event.preventDefault();
      if (document.body.dataset.page === "home") attempt(() => this.upload(event.dataTransfer.files[0]));
    });
    this.listSensors();
  },

  async enter() {
    const visit = ++this.visit;
    const repeat = async (work) => {
      while (visit === this.visit) {
        await work();
        await new Promise((resolve) => setTimeout(resolve, 1000));
      }
    };
    repeat(() => this.overview(visit));
    repeat(() => this.scan());
    const { athletes, past, share } = await api("lists");
    this.athletes = athletes;
    fill(byId("athlete"), ["New athlete", ...athletes.map((one) => one.name)], (name, n) => new Option(name, n));
    const open = (file) => () => attempt(() => this.show(api("open", { file })));
    fill(byId("past"), past.length ? past : [null], (one) =>
      make("li", {}, one ? make("button", { onclick: open(one.file) }, make("b", {}, one.athlete), one.when) : "Past tests will be listed here."),
    );
    fill(byId("share"), share ? [share] : [], ({ link, qr }) =>
      make("div", {}, make("h3", {}, "On a tablet"), make("img", { src: qr, alt: "QR code of the link" }), make("p", {}, link)),
    );
  },

  leave() {
    this.visit++;
  },

  async overview(visit) {
    const tests = await api("overview").catch(() => null);
    if (visit !== this.visit) return;
    showAlarm(tests ? "" : LOST_SERVICE);
    document.body.dataset.stale = tests ? "" : "all";
    if (!tests) return;
    fill(byId("squad"), tests.map((one) => one.key), (key) =>
      make("a", { className: "card", href: `#/test/${key}` }, make("h2"), make("p", { className: "result" }), make("p"), make("p", { role: "alert" })),
    );
    tests.forEach(({ key, texts, alarm, alerts: raised }, n) => {
      const alerts = raised.filter(wanted);
      const card = byId("squad").children[n];
      const load = texts.load === "–" ? "" : `, ${texts.load} ${texts["load-note"]}`;
      const news = alarm?.text ?? alerts.map((alert) => `${alert.name} ${alert.figures}`).at(-1) ?? "";
      [texts.athlete, `${texts.hr} bpm${load}`, `${texts.source} · ${texts.state} · ${texts.clock}`, news].forEach((text, line) =>
        setText(card.children[line], text),
      );
      card.dataset.news = alarm ? "alarm" : alerts.length ? "alert" : "";
      for (const alert of alerts) testView.soundOnce(key, alert, texts.athlete, !this.heard.has(key));
      this.heard.add(key);
    });
  },

  async scan() {
    // A scan takes air time from the sensors of tests under way, so then it waits until someone fills in the form.
    if (byId("squad").children.length && !byId("name").closest(".card").matches(":focus-within")) return;
    try {
      for (const sensor of await api("scan")) this.sensors.set(sensor.address, sensor);
      this.listSensors();
      setText(byId("scan"), "Looking for sensors. A strap wakes when it is wet and worn.");
    } catch (error) {
      setText(byId("scan"), error.message);
    }
  },

  listSensors(wanted = {}) {
    for (const role of this.ROLES) {
      const select = byId(role);
      const chosen = wanted[role]?.address ?? select.value;
      const found = [...this.sensors.values()].filter((sensor) => sensor.roles.includes(role));
      const none = { name: role === "strap" ? "Choose…" : "None", address: "" };
      fill(select, [none, ...found], (sensor) => new Option(sensor.name, sensor.address));
      select.value = chosen;
    }
  },

  chooseAthlete() {
    const athlete = this.athletes[byId("athlete").value - 1] ?? {};
    for (const id of ["name", "age", "hr_rest", "hr_max"]) setBox(id, athlete[id]);
    for (const [role, sensor] of Object.entries(athlete.sensors ?? {})) {
      if (!this.sensors.has(sensor.address)) this.sensors.set(sensor.address, { ...sensor, roles: [role] });
    }
    this.listSensors(athlete.sensors);
  },

  athlete() {
    return { name: byId("name").value, age: numberIn("age"), hr_rest: numberIn("hr_rest"), hr_max: numberIn("hr_max") };
  },

  plan() {
    const [sport, protocol] = byId("protocol").value.split("/");
    const chosen = this.ROLES.filter((role) => byId(role).value).map((role) => [role, this.sensors.get(byId(role).value)]);
    const plan = {
      athlete: this.athlete(),
      sensors: Object.fromEntries(chosen),
      sport: sport || null,
      protocol: protocol === "other" ? byId("custom").value : protocol || null,
    };
    sessionStorage.plan = JSON.stringify(plan);
    return plan;
  },

  upload(file) {
    if (!file) return;
    if (file.size > this.LARGEST_UPLOAD) throw new Error("That is too large. A recording may have 64 MB at most.");
    const query = new URLSearchParams({ name: file.name.replace(/\.[^.]*$/, ""), athlete: JSON.stringify(this.athlete()) });
    return this.show(post(`/upload?${query}`, file));
  },
};
