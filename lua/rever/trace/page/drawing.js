// What the player draws with. All text from a program goes in as text, never as HTML.
'use strict';

/* exported byId, element, withCommas, counted, RowList, drawArcs, drawPlot */

const ROW_HEIGHT = 20; // as in style.css

const byId = id => document.getElementById(id);
const withCommas = number => number.toLocaleString('en-US');
const counted = (number, noun) => `${withCommas(number)} ${noun}${number === 1 ? '' : 's'}`;
const colour = name => getComputedStyle(document.documentElement).getPropertyValue(name);

function element(tag, className, ...children) {
    const node = document.createElement(tag);
    node.className = className;
    node.append(...children);
    return node;
}

// A list that makes only the rows in view, so that any length scrolls smoothly.
class RowList {
    constructor(box, makeRow) {
        this.box = box;
        this.makeRow = makeRow;
        this.content = box.appendChild(element('div', ''));
        this.count = 0;
        box.addEventListener('scroll', () => this.draw());
    }

    draw() {
        const first = Math.floor(this.box.scrollTop / ROW_HEIGHT);
        const end = Math.min(this.count, first + Math.ceil(this.box.clientHeight / ROW_HEIGHT) + 1);
        this.content.replaceChildren();
        for (let index = first; index < end; index++) {
            this.content.appendChild(this.makeRow(index)).style.top = `${index * ROW_HEIGHT}px`;
        }
    }

    // The row `focus` is brought into view, unless it is negative.
    show(count, focus) {
        this.count = count;
        this.content.style.height = `${count * ROW_HEIGHT}px`;
        const offset = focus * ROW_HEIGHT - this.box.scrollTop;
        if (focus >= 0 &&
            (offset < ROW_HEIGHT || offset > this.box.clientHeight - 2 * ROW_HEIGHT)) {
            this.box.scrollTop = (focus + 0.5) * ROW_HEIGHT - this.box.clientHeight / 2;
        }
        this.draw();
    }
}

function context2d(canvas) {
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const context = canvas.getContext('2d');
    context.scale(devicePixelRatio, devicePixelRatio);
    return context;
}

// Each jump has `from`, `to`, `isCall` and `isTaken`. One that is taken is heavier, and a call
// dashed.
function drawArcs(canvas, scrollTop, jumps) {
    const context = context2d(canvas);
    const [accent, faint] = [ colour('--accent'), colour('--faint') ];
    const y = address => (address + 0.5) * ROW_HEIGHT - scrollTop;
    const edge = canvas.clientWidth - 2;
    const isVisible = address =>
        y(address) > -ROW_HEIGHT && y(address) < canvas.clientHeight + ROW_HEIGHT;
    for (const {from, to, isCall, isTaken} of jumps) {
        const crosses = isVisible(to) || (y(from) < 0) !== (y(to) < 0);
        if (!isVisible(from) && !(crosses && (!isCall || isTaken))) {
            continue;
        }
        const left = edge - Math.min(edge - 6, 5.5 * Math.log2(Math.abs(to - from)));
        const bend = Math.min(24, Math.abs(y(to) - y(from)) / 2) * Math.sign(to - from);
        context.strokeStyle = context.fillStyle = isTaken ? accent : faint;
        context.lineWidth = isTaken ? 2.5 : 1;
        context.setLineDash(isCall ? [ 4, 3 ] : []);
        context.beginPath();
        context.moveTo(edge, y(from));
        context.quadraticCurveTo(left, y(from), left, y(from) + bend);
        context.lineTo(left, y(to) - bend);
        context.quadraticCurveTo(left, y(to), edge - 5, y(to));
        context.stroke();
        context.fill(new Path2D(`M${edge} ${y(to)} l-7 -4 v8 z`));
    }
}

// Time goes to the right, and addresses down, as far as the program's last word.
function drawPlot(canvas, addresses, words) {
    const context = context2d(canvas);
    const [width, height] = [ canvas.clientWidth, canvas.clientHeight ];
    const highest = Math.max(1, Math.min(words, addresses.reduce((a, b) => Math.max(a, b))));
    const size = Math.max(1, Math.min(3, width / addresses.length));
    context.fillStyle = colour('--accent');
    context.globalAlpha = addresses.length > 20000 ? 0.3 : 0.9;
    addresses.forEach((address, position) => {
        context.fillRect(position / Math.max(addresses.length - 1, 1) * (width - size),
                         6 + address / highest * (height - 14), size, size);
    });
}
