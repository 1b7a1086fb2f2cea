// Moves through a recording. film.lua describes its moments and slots, and scene.lua their meaning.
'use strict';

/* exported Timeline */

// A position counts moments in the order of the run, so in a backward run it starts at the last.
class Timeline {
    constructor(recording) {
        this.recording = recording;
        this.last = recording.moments.length - 1;
        this.state = recording.initial.slice();
        this.moment = -1;

        // By position: IP, the spot of the line, and the step as the page counts it.
        this.addresses = new Int32Array(this.last + 1);
        this.spots = new Int32Array(this.last + 1);
        this.steps = new Float64Array(this.last + 1);
        const stays = new Set(recording.stays);
        const total = this.last - stays.size;
        for (let moment = 0, step = -1; moment <= this.last; moment++) {
            const position = this.convert(moment);
            this.seek(position);
            step += stays.has(moment) ? 0 : 1;
            this.addresses[position] = this.get('IP');
            this.spots[position] = this.get('line');
            this.hasCalls ||= this.value(this.get('calls'))[1] > 0;
            this.hasScope ||= this.value(this.get('scope')).length > 0;
            this.steps[position] = recording.first + (recording.backward ? total - step : step);
        }

        // By position, how much of the text has been printed.
        const outputs =
            recording.backward ? recording.outputs.slice().reverse() : recording.outputs;
        this.text = outputs.map(([, text ]) => text).join('');
        this.printed = new Int32Array(this.last + 1);
        for (const [moment, text] of outputs) {
            this.printed[recording.backward ? this.convert(moment) : moment + 1] += text.length;
        }
        for (let position = 1; position <= this.last; position++) {
            this.printed[position] += this.printed[position - 1];
        }
    }

    // From a position to its moment, or the other way.
    convert(index) { return this.recording.backward ? this.last - index : index; }

    get position() { return this.convert(this.moment); }

    // A moment holds the integers that it brings. Exchanging them with the state leaves it holding
    // those from before, so the same exchanges in reverse order take it back.
    seek(position) {
        const {state, recording : {moments}} = this;
        const exchange = (changes, i) => {
            [state[changes[i]], changes[i + 1]] = [ changes[i + 1], state[changes[i]] ];
        };
        const target = this.convert(Math.max(0, Math.min(this.last, position)));
        while (this.moment < target) {
            const changes = moments[++this.moment];
            for (let i = 0; i < changes.length; i += 2) {
                exchange(changes, i);
            }
        }
        while (this.moment > target) {
            const changes = moments[this.moment--];
            for (let i = changes.length - 2; i >= 0; i -= 2) {
                exchange(changes, i);
            }
        }
    }

    get(name) { return this.state[this.recording.slots[name]]; }

    value(index) { return this.recording.values[index]; }

    // A list of values in groups of some length.
    groups(index, length) {
        const list = this.value(index);
        return Array.from({length : list.length / length},
                          (_, i) => list.slice(i * length, (i + 1) * length));
    }

    // The line of a spot, and then those of the macro calls that led to it.
    lines(spot) { return this.groups(spot, 2).map(([ file, line ]) => ({file, line})); }

    // The innermost calls, each with the line that it is at, and the number of the others.
    calls(most) {
        const shown = [];
        let [link, spot] = [ this.get('calls'), this.get('line') ];
        const depth = this.value(link)[1] + 1;
        while (link !== undefined && shown.length < most) {
            const [title, , call, outer] = this.value(link);
            shown.push({title : this.value(title), at : this.lines(spot)[0]});
            [link, spot] = [ outer, call ];
        }
        return {shown, more : depth - shown.length};
    }

    // The text, label and spot of a word. A long run of zeros has no rows in the recording.
    word(address) {
        for (const [first, index] of this.recording.listing) {
            const offset = 3 * (address - first);
            if (offset >= 0 && offset < this.value(index).length) {
                const [text, label, spot] = this.value(index).slice(offset, offset + 3);
                return {text : this.value(text), label : this.value(label), spot};
            }
        }
        return {text : '#0', label : ''};
    }

    // The address that IP has after its instruction, if the recording goes so far.
    nextAddress() {
        const way = this.recording.backward ? -1 : 1;
        let position = this.position;
        while (this.steps[position] === this.steps[this.position]) {
            position += way;
        }
        return this.addresses[position];
    }
}
