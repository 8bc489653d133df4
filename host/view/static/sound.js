// Plays the buzzer's pitch, turn by turn. Browsers allow sound only after a click.

const TURN_S = 0.04;
const LEAD_S = 0.15;
const MOST_TURNS = 25;

export class Sound {
  on = false;
  #audio;
  #tone;
  #volume;
  #nextS = 0;

  toggle() {
    if (!this.#audio) {
      this.#audio = new AudioContext();
      this.#tone = new OscillatorNode(this.#audio, { type: "triangle" });
      this.#volume = new GainNode(this.#audio, { gain: 0 });
      this.#tone.connect(this.#volume).connect(this.#audio.destination);
      this.#tone.start();
    }
    this.on = !this.on;
    this.play([660, 660]); // shows that the speaker works
  }

  play(pitchesHz) {
    if (!this.on) return;
    const nowS = this.#audio.currentTime;
    if (this.#nextS < nowS || this.#nextS > nowS + 2 * MOST_TURNS * TURN_S) this.#nextS = nowS + LEAD_S;
    const gain = this.#volume.gain;
    gain.cancelScheduledValues(this.#nextS);
    for (const pitchHz of pitchesHz.slice(-MOST_TURNS)) {
      if (pitchHz) this.#tone.frequency.setValueAtTime(pitchHz, this.#nextS);
      gain.setTargetAtTime(pitchHz ? 0.4 : 0, this.#nextS, 0.005);
      this.#nextS += TURN_S;
    }
    gain.setTargetAtTime(0, this.#nextS, 0.005);
  }
}
