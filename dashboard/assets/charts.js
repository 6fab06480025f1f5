// Holds a test's history and draws it into the figures of figures.py. The page and the report share it.
"use strict";

class Charts {
  constructor(figures) {
    this.figures = figures;
    this.zoom = null;
    this.clear();
  }

  clear() {
    this.columns = {};
    this.shades = [];
    this.events = [];
    this.length = 0;
  }

  merge(history) {
    const { rows } = history;
    Object.assign(this, { step: history.step_s / 60, settled: history.settled_t / 60, now: history.now_t / 60 });
    this.length = Math.max(this.length, ...rows.slice(-1).map((row) => row + 1));
    for (const [name, values] of Object.entries(history.columns)) {
      const column = (this.columns[name] ??= []);
      while (column.length < this.length) column.push(null);
      rows.forEach((row, n) => (column[row] = values[n]));
    }
    const bytes = Uint8Array.from(atob(history.shades), (letter) => letter.charCodeAt(0));
    const height = bytes.length / rows.length;
    rows.forEach((row, n) => (this.shades[row] = bytes.subarray(n * height, (n + 1) * height)));
    this.events.push(...history.events);
  }

  // Draws every chart that is in view.
  draw({ loadUnit, finished, thresholds, still = false }) {
    const style = getComputedStyle(document.documentElement);
    const colour = (name) => style.getPropertyValue(name).trim();
    const drawn = [];
    for (const element of document.querySelectorAll("[data-chart]")) {
      if (!element.offsetParent) continue;
      const key = element.dataset.chart;
      const spec = structuredClone(this.figures[key]);
      this.annotate(key, spec.layout, finished, thresholds);
      const { data, layout } = JSON.parse(JSON.stringify(spec).replace(/var\((--[\w-]+)\)/g, (_, name) => colour(name)));
      data.forEach((trace) => this.fill(trace));
      layout.xaxis.range = this.zoom ? [...this.zoom] : [0, finished ? this.now : Math.max(5, Math.ceil(this.now + 0.2))];
      layout.legend.uirevision = key;
      if (key === "timeline" && this.length < 2) layout.yaxis.range = [50, 190];
      if (layout.yaxis2) Object.assign(layout.yaxis2, { title: { text: `Load (${loadUnit})` }, visible: Boolean(loadUnit) });
      Object.assign(layout, { width: element.clientWidth, height: element.clientHeight });
      const isNew = !element.layout;
      drawn.push(Plotly.react(element, data, layout, { displayModeBar: false, staticPlot: still, doubleClick: false, showTips: false }));
      if (isNew && !still) this.shareZoom(element);
    }
    return Promise.all(drawn);
  }

  fill(trace) {
    const { column, scale, level, shades } = trace.meta;
    Object.assign(trace, { x0: 0, dx: this.step });
    if (shades) {
      const blank = new Uint8Array(shades);
      trace.z = Array.from({ length: Math.max(2, this.length) }, (_, row) => this.shades[row] ?? blank);
      trace.transpose = true;
    } else if (level) {
      Object.assign(trace, { x: [0, this.now], y: [level, level] });
    } else {
      trace.y = (this.columns[column] ?? []).map((value) => (scale && value ? value * scale : value));
      trace.visible = trace.y.some((value) => value !== null);
    }
  }

  annotate(key, layout, finished, thresholds) {
    const tall = { xref: "x", yref: "paper", y0: 0, y1: 1 };
    const label = (x, text, colour, xanchor) => ({ x, y: 1, yref: "paper", text, xanchor, yanchor: "top", showarrow: false, font: { color: colour } });
    layout.shapes = [];
    layout.annotations = [];
    if (!finished && key !== "timeline" && this.now > this.settled) {
      layout.shapes.push({ ...tall, type: "rect", x0: this.settled, x1: this.now, fillcolor: "var(--veil)", line: { width: 0 } });
      layout.annotations.push(label(this.now, "provisional", key === "map" ? "#fff" : "var(--muted)", "right"));
    }
    const rule = (t, color, width, dash) => layout.shapes.push({ ...tall, type: "line", x0: t / 60, x1: t / 60, line: { color, width, dash } });
    const low = { y: 0, yanchor: "bottom" };
    const shown = { shape: ["cft", "bwt"], timeline: ["mark", "cft", "bwt"] }[key] ?? [];
    for (const { type, t, subject } of this.events.filter((event) => shown.includes(event.type)).slice(-60)) {
      rule(t, "var(--muted)", 1, "dot");
      // Only our own words go to Plotly, which reads a label as markup. A note's text is in the list of events.
      const text = type === "mark" ? { note: "note", recovery: "recovery" }[subject] : type.toUpperCase();
      if (text) layout.annotations.push({ ...label(t / 60, text, "var(--ink)", type === "bwt" ? "right" : "left"), ...low });
    }
    for (const { label: text, t, hr_bpm, range } of thresholds) {
      const colour = key === "map" ? "#fff" : "var(--threshold)";
      rule(t, colour, key === "timeline" ? 2.5 : 1.2, "dash");
      const tag = label(t / 60, key === "timeline" ? `<b>${text}</b>` : text.slice(0, 3), colour, "right");
      layout.annotations.push({ ...tag, y: key === "map" ? 0.95 : 1, font: { color: colour, size: key === "timeline" ? 17 : 12 } });
      if (key !== "timeline") continue;
      const [y0, y1] = range ?? [hr_bpm - 1, hr_bpm + 1];
      layout.shapes.push({ type: "rect", xsizemode: "pixel", xanchor: t / 60, x0: -7, x1: 7, y0, y1, fillcolor: colour, opacity: 0.3, line: { width: 0 } });
    }
  }

  // Every chart has the same time axis, so a zoom in one is a zoom in all.
  shareZoom(element) {
    const zoomTo = (range) => {
      this.zoom = range;
      this.onZoom?.();
    };
    element.on("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change) zoomTo([change["xaxis.range[0]"], change["xaxis.range[1]"]]);
    });
    element.on("plotly_doubleclick", () => zoomTo(null));
  }
}
