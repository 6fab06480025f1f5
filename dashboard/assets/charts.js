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
  draw({ loadUnit, finished, still = false }) {
    const style = getComputedStyle(document.documentElement);
    const colour = (name) => style.getPropertyValue(name).trim();
    const drawn = [];
    for (const element of document.querySelectorAll("[data-chart]")) {
      if (!element.offsetParent) continue;
      const key = element.dataset.chart;
      const spec = structuredClone(this.figures[key]);
      this.annotate(key, spec.layout, finished);
      const { data, layout } = JSON.parse(JSON.stringify(spec).replace(/var\((--[\w-]+)\)/g, (_, name) => colour(name)));
      data.forEach((trace) => this.fill(trace));
      layout.xaxis.range = this.zoom ? [...this.zoom] : [0, finished ? this.now : Math.max(5, Math.ceil(this.now + 0.2))];
      layout.legend.uirevision = key;
      if (layout.yaxis2) Object.assign(layout.yaxis2, { title: { text: `Load (${loadUnit})` }, visible: Boolean(loadUnit) });
      const isNew = !element.layout;
      drawn.push(Plotly.react(element, data, layout, { displayModeBar: false, responsive: true, staticPlot: still, doubleClick: false, showTips: false }));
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

  annotate(key, layout, finished) {
    const tall = { xref: "x", yref: "paper", y0: 0, y1: 1 };
    const label = (x, text, colour, xanchor) => ({ x, y: 1, yref: "paper", text, xanchor, yanchor: "top", showarrow: false, font: { color: colour } });
    layout.shapes = [];
    layout.annotations = [];
    if (!finished && key !== "timeline" && this.now > this.settled) {
      layout.shapes.push({ ...tall, type: "rect", x0: this.settled, x1: this.now, fillcolor: "var(--veil)", line: { width: 0 } });
      layout.annotations.push(label(this.now, "provisional", key === "map" ? "#fff" : "var(--muted)", "right"));
    }
    for (const { type, t } of key === "shape" ? this.events : []) {
      if (type !== "cft" && type !== "bwt") continue;
      layout.shapes.push({ ...tall, type: "line", x0: t / 60, x1: t / 60, line: { color: "var(--muted)", width: 1, dash: "dash" } });
      layout.annotations.push(label(t / 60, type.toUpperCase(), "var(--ink)", type === "cft" ? "left" : "right"));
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
