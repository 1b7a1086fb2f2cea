// Shows a recording in the panels of panels.html, and moves through it by keys and clicks.
'use strict';

/* global Timeline, RowList, byId, element, withCommas, counted, drawArcs, drawPlot */
/* exported Player */

const REGISTERS = [ 'RA', 'IP', 'RB', 'DIP', 'RC', 'SP', 'MP', 'CM' ]; // in two columns
const CALLS_SHOWN = 12;
const OUTPUT_SHOWN = 20000; // characters
const CODE_AND_COMMENT = /^((?:"[^"]*"|'.'|[^;/]|\/(?!\/))*)(.*)$/s;
const ENDINGS = {
    halted : 'halts',
    start : 'reaches the start',
    limit : 'ends',
    fault : 'faults',
    interrupted : 'was interrupted',
};

const isSameLine = (a, b) => a?.file === b?.file && a?.line === b?.line;

function fillPanel(id, nodes) {
    byId(id).replaceChildren(...nodes.length ? nodes : [ element('span', 'empty', 'none') ]);
}

// The text of a value, in which the numbers that differ from those of an older text are marked.
function markedValue(text, oldText) {
    const [pieces, oldPieces] = [ text, oldText ].map(each => each.split(/(-?\w+)/));
    return element('div', 'value', ...pieces.map((piece, i) => {
        const isChanged = i % 2 === 1 && piece !== oldPieces[i];
        return isChanged ? element('span', 'changed', piece) : piece;
    }));
}

class Player {
    constructor() {
        this.playing = 0; // 1 or -1 for the way that it plays
        this.source = new RowList(byId('source'), index => this.sourceRow(index + 1));
        this.listing = new RowList(byId('listing'), address => this.listingRow(address));
        byId('listing').addEventListener('scroll', () => this.showArcs());
        new ResizeObserver(() => this.redraw()).observe(byId('player'));
        matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.redraw());
        this.addControls();
    }

    load(recording) {
        this.play(0);
        this.recording = recording;
        this.timeline = new Timeline(recording);
        this.file = 0;
        this.jumps = recording.jumps.map(
            ([ from, to ]) => ({from, to, isCall : this.timeline.word(to).text === 'Subr'}));
        byId('slider').max = this.timeline.last;
        byId('calls-panel').hidden = !this.timeline.hasCalls;
        byId('scope-panel').hidden = !this.timeline.hasScope;
        byId('output-panel').hidden = this.timeline.text === '';
        this.showEnding();
        this.timeline.seek(0);
        this.redraw();
    }

    redraw() {
        if (this.timeline) {
            drawPlot(byId('plot'), this.timeline.addresses, this.recording.words);
            this.show(this.timeline.position);
        }
    }

    // What is shown ---------------------------------------------------------------------------

    describeLine(at) {
        const name = this.recording.files[at?.file]?.name;
        return !at ? '' : at.file === 0 ? `line ${at.line}` : `${name}:${at.line}`;
    }

    callRows() {
        const {shown, more} = this.timeline.calls(CALLS_SHOWN);
        const rows =
            shown.map(({title, at}) => element('span', 'call', element('span', '', title), ' ',
                                               element('span', 'name', this.describeLine(at))));
        return more ? [...rows, element('span', 'empty', `and ${withCommas(more)} more`) ] : rows;
    }

    showEnding() {
        const {timeline, recording : {advice, fault, status, backward}} = this;
        const steps =
            counted(timeline.steps[timeline.last], 'step') + (backward ? ' backward' : '');
        const ending = advice ? `Cut after ${steps}: the run goes on. ${advice}`
                              : `The trace ${ENDINGS[status]} after ${steps}.`;
        const start =
            ` It leaves out the first ${withCommas(timeline.steps[0])}, and their output.`;
        byId('ending').className = advice ? 'alarm' : '';
        byId('ending').textContent = ending + (timeline.steps[0] > 0 ? start : '');
        timeline.seek(timeline.last);
        byId('fault').hidden = !fault;
        byId('fault').replaceChildren(element('strong', '', fault ?? ''), ...this.callRows());
    }

    sourceRow(line) {
        const here = {file : this.file, line};
        const [, code, comment] =
            CODE_AND_COMMENT.exec(this.recording.files[this.file].lines[line - 1]);
        const [current, ...macroCalls] = this.lines;
        const isRelated = [...macroCalls, ...this.merged ].some(at => isSameLine(at, here));
        const kind = isSameLine(current, here) ? 'current' : isRelated ? 'related' : '';
        const row = element('div', `row ${kind}`, element('span', 'number', line), code,
                            element('span', 'comment', comment));
        row.onclick = () => this.goToNextRun(here);
        return row;
    }

    listingRow(address) {
        const {timeline, recording} = this;
        const {text, label, spot} = timeline.word(address);
        const slot = recording.slots[`m${address}`];
        const isRewritten = timeline.state[slot] !== recording.initial[slot];
        const isRelated = spot !== undefined && isSameLine(timeline.lines(spot)[0], this.lines[0]);
        const kind = address === timeline.get('IP') ? 'current' : isRelated ? 'related' : '';
        const row = element(
            'div', `row ${kind} ${text === 'Nop' ? 'gap' : ''}`, element('span', 'number', address),
            element('span', 'text', isRewritten ? `#${timeline.state[slot]}` : text),
            element('span', 'label', label));
        row.onclick = () => this.goToNext(position => timeline.addresses[position] === address);
        return row;
    }

    // A jump is taken if control is about to leave by it, or has just come by it.
    showArcs() {
        const [ip, dip] = [ this.timeline.get('IP'), this.timeline.get('DIP') ];
        const next = this.timeline.nextAddress();
        for (const jump of this.jumps) {
            jump.isTaken = (jump.from === ip && jump.to === next) ||
                           (jump.to === ip && jump.from === ip - dip);
        }
        drawArcs(byId('arcs'), byId('listing').scrollTop, this.jumps);
    }

    remark() {
        const {timeline} = this;
        const later = timeline.convert(timeline.moment + 1);
        const isFault = position => this.recording.fault && position === timeline.last;
        if (isFault(timeline.position)) {
            return 'the fault is here';
        } else if (this.merged.length > 1) {
            const lines = [...new Set(this.merged.map(at => this.describeLine(at))) ];
            return `optimising has merged ${lines.join(', ')}`;
        }
        const stays = timeline.steps[later] === timeline.steps[timeline.position];
        return stays && !isFault(later) ? 'this takes no step' : '';
    }

    showCode() {
        const {timeline, recording} = this;
        this.lines = timeline.lines(timeline.get('line'));
        this.merged = timeline.value(timeline.get('merged')).map(spot => timeline.lines(spot)[0]);
        this.file = this.lines[0]?.file ?? this.file;
        const file = recording.files[this.file];
        byId('file').textContent = recording.files.length > 1 ? file.name : '';
        byId('remark').textContent = this.remark();
        this.source.show(file?.lines.length ?? 0, (this.lines[0]?.line ?? 0) - 1);
        this.listing.show(recording.words, Math.min(timeline.get('IP'), recording.words - 1));
        this.showArcs();
    }

    showVariables(before) {
        const {timeline, recording} = this;
        const rows = (list, isComparable) => timeline.groups(list, 2).map(([ name, slot ]) => {
            const text = timeline.value(timeline.state[slot]);
            const oldText = isComparable(slot) ? timeline.value(before[slot]) : text;
            return element('div', 'variable', element('span', 'name', timeline.value(name)), ' ',
                           markedValue(text, oldText));
        });
        const isSameCall = before[recording.slots.calls] === timeline.get('calls');
        const oldSlots = timeline.groups(before[recording.slots.scope], 2).map(pair => pair[1]);
        fillPanel('variables', rows(recording.globals, () => true));
        fillPanel('scope',
                  rows(timeline.get('scope'), slot => isSameCall && oldSlots.includes(slot)));
        fillPanel('calls', this.callRows());
    }

    showMachine(before) {
        const {timeline, recording} = this;
        const word = name => {
            const isChanged = timeline.get(name) !== before[recording.slots[name]];
            return element('span', isChanged ? 'word changed' : 'word', timeline.get(name));
        };
        const showWords = (id, count, nameOf, order) => {
            const shown = Math.min(count, recording.wordsShown);
            const nodes = Array.from({length : shown}, (_, i) => word(nameOf(i)));
            if (count > shown) {
                nodes.push(element('span', 'empty', `and ${withCommas(count - shown)} more`));
            }
            fillPanel(id, nodes);
            byId(`${id}-size`).textContent = count ? `${counted(count, 'word')}, ${order}` : '';
        };
        fillPanel('registers',
                  REGISTERS.map(
                      name => element('div', '', element('span', 'name', name), ' ', word(name))));
        const [sp, tape] = [ timeline.get('SP'), timeline.get('tape') ];
        const isOnStack = sp >= recording.words - 1 && sp < recording.memory;
        showWords('stack', isOnStack ? recording.memory - 1 - sp : 0, i => `m${sp + 1 + i}`,
                  'top first');
        if (!isOnStack) {
            byId('stack-size').textContent = 'SP points elsewhere';
        }
        showWords('tape', tape, i => `t${tape - 1 - i}`, 'newest first');
    }

    showOutput() {
        const end = this.timeline.printed[this.timeline.position];
        const start = Math.max(end - OUTPUT_SHOWN, 0);
        const cut = start ? `[${counted(start, 'earlier character')} left out]\n` : '';
        byId('output').textContent = cut + this.timeline.text.slice(start, end);
        byId('output').scrollTop = byId('output').scrollHeight;
    }

    show(target) {
        const {timeline} = this;
        const before = timeline.state.slice();
        timeline.seek(target);
        this.showCode();
        this.showVariables(before);
        this.showMachine(before);
        this.showOutput();
        const [step, end] =
            [ timeline.position, timeline.last ].map(each => withCommas(timeline.steps[each]));
        byId('position').textContent =
            this.recording.backward ? `${step} of ${end} steps backward` : `step ${step} of ${end}`;
        byId('slider').value = timeline.position;
        byId('cursor').style.left = `${100 * timeline.position / Math.max(timeline.last, 1)}%`;
    }

    // Moving ----------------------------------------------------------------------------------

    // Go on to the next position that passes a test, round the end if need be.
    goToNext(test) {
        const {position, last} = this.timeline;
        for (let ahead = 1; ahead <= last + 1; ahead++) {
            if (test((position + ahead) % (last + 1))) {
                return this.show((position + ahead) % (last + 1));
            }
        }
    }

    // Go to where a line next begins to run, itself or through its macros.
    goToNextRun(line) {
        const {timeline} = this;
        const matches = new Set([...new Set(timeline.spots) ].filter(
            spot => timeline.lines(spot).some(at => isSameLine(at, line))));
        this.goToNext(position => matches.has(timeline.spots[position]) &&
                                  !matches.has(timeline.spots[position - 1]));
    }

    // A step may have several moments. The earliest is the one at which the debugger would stand.
    goToStep(step) {
        const {steps, last} = this.timeline;
        const within = Math.max(steps[0], Math.min(steps[last], Math.round(step)));
        this.show(this.recording.backward ? steps.lastIndexOf(within) : steps.indexOf(within));
    }

    moveByLine(way) {
        const {spots, position} = this.timeline;
        let index = way > 0 ? position : position - 1;
        while (index in spots && spots[index + way] === spots[index]) {
            index += way;
        }
        this.show(way > 0 ? index + 1 : index);
    }

    // Play forward for 1, and backward for -1. Stop for 0, or if it is playing that way already.
    play(way) {
        this.playing = way === this.playing ? 0 : way;
        byId('play').setAttribute('aria-pressed', this.playing > 0);
        byId('rewind').setAttribute('aria-pressed', this.playing < 0);
        cancelAnimationFrame(this.nextTick);
        let [owed, then] = [ 0, performance.now() ];
        const tick = now => {
            owed += Math.min(Math.max(now - then, 0), 100) / 1000 * byId('speed').value;
            then = now;
            this.nextTick = requestAnimationFrame(tick);
            if (owed >= 1) {
                this.show(this.timeline.position + way * Math.floor(owed));
                owed %= 1;
                if (this.timeline.position === (way > 0 ? this.timeline.last : 0)) {
                    this.play(0);
                }
            }
        };
        if (this.playing) {
            this.nextTick = requestAnimationFrame(tick);
        }
    }

    addControls() {
        const actions = [
            [ 'first', 'Home', () => this.show(0) ],
            [ 'last', 'End', () => this.show(Infinity) ],
            [ 'back', 'ArrowLeft', () => this.show(this.timeline.position - 1) ],
            [ 'forward', 'ArrowRight', () => this.show(this.timeline.position + 1) ],
            [ 'line-back', 'ArrowUp', () => this.moveByLine(-1) ],
            [ 'line-forward', 'ArrowDown', () => this.moveByLine(1) ],
            [ 'play', ' ', () => this.play(1) ],
            [ 'rewind', 'Shift ', () => this.play(-1) ],
        ];
        const byKey = new Map();
        for (const [id, key, act] of actions) {
            byId(id).onclick = act;
            byKey.set(key, act);
        }
        addEventListener('keydown', event => {
            const key = (event.shiftKey ? 'Shift' : '') + event.key;
            if (byKey.has(key) && this.takesKey(event, key)) {
                event.preventDefault();
                byKey.get(key)();
            }
        });
        byId('fault').onclick = () => this.show(Infinity);
        byId('slider').oninput = event => this.show(Number(event.target.value));
        byId('speed').onchange = () => byId('slider').focus();
        byId('go-to').onchange = event => {
            if (event.target.value !== '') {
                this.goToStep(Number(event.target.value));
                event.target.value = '';
                byId('slider').focus();
            }
        };
        byId('plot').onclick = event =>
            this.show(Math.round(event.offsetX / event.target.clientWidth * this.timeline.last));
    }

    // Fields and menus keep their keys, and a button keeps Space.
    takesKey(event, key) {
        const {target} = event;
        const isShown = this.timeline && byId('player').offsetParent !== null;
        const isOurs = target === document.body || target.closest('#player, button');
        const isKept = target.matches('select, input:not(#slider)') ||
                       (key === ' ' && target.matches('button'));
        return isShown && isOurs && !isKept && !event.ctrlKey && !event.altKey && !event.metaKey;
    }
}
