// Tones and speech. Browsers allow neither until the page has been clicked, and the Sound button says so.
"use strict";

const sound = {
  context: null,
  muted: localStorage.muted === "true",
  speaks: localStorage.speaks === "true",

  start() {
    const unlock = () => {
      this.context ??= Object.assign(new AudioContext(), { onstatechange: () => this.show() });
      this.context.resume().then(() => this.show());
    };
    actions.sound = () => this.context && this.set("muted", !this.muted);
    actions.speech = () => this.set("speaks", !this.speaks);
    // After the button's own handler, so that the first click on it turns the sound on and not off.
    addEventListener("click", unlock);
    addEventListener("keydown", (event) => ["Enter", " "].includes(event.key) || unlock());
    this.show();
  },

  set(name, value) {
    this[name] = localStorage[name] = value;
    this.show();
  },

  show() {
    const blocked = !this.muted && this.context?.state !== "running";
    const button = document.querySelector('[data-action="sound"]');
    setText(button, blocked ? "Click for sound" : this.muted ? "Muted" : "Sound on");
    button.classList.toggle("attention", blocked);
    press("speech", this.speaks);
  },

  play(pitches, words) {
    if (this.muted || this.context?.state !== "running") return;
    pitches.forEach((hertz, n) => {
      const at = this.context.currentTime + 0.3 * n;
      const tone = new OscillatorNode(this.context, { frequency: hertz });
      const level = new GainNode(this.context, { gain: 0 });
      level.gain.setTargetAtTime(0.5, at, 0.01).setTargetAtTime(0, at + 0.2, 0.02);
      tone.connect(level).connect(this.context.destination);
      tone.start(at);
      tone.stop(at + 0.3);
    });
    if (!this.speaks || !window.speechSynthesis) return;
    // Some voices work by sending the text to a server.
    const voice = speechSynthesis.getVoices().find((one) => one.localService && one.lang.startsWith("en"));
    if (voice) speechSynthesis.speak(Object.assign(new SpeechSynthesisUtterance(words), { voice }));
  },

  alert(name, words) {
    this.play(name === "VT1" ? [660, 880] : [660, 880, 1100], words);
  },

  warn(words) {
    this.play([330, 250], words);
  },
};
