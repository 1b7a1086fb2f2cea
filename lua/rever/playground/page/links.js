// Keeps a *draft*, the text with its language and inputs, in a link's fragment and in the browser.
// The fragment is the draft's JSON, deflated, in base64url.

/* exported FIELDS, fragmentOf, draftOfFragment, remember, recall */

const FIELDS = [ 'language', 'set', 'input', 'any', 'clean' ]; // the ids of those beside the source
const LONGEST_DRAFT = 1 << 20;                                 // bytes, once inflated
const STORAGE_KEY = 'rever-draft';

// Throws unless the JSON has a source. Other members count only if they are texts.
function parseDraft(json) {
    const members =
        Object.entries(JSON.parse(json)).filter(([, text ]) => typeof text === 'string');
    const draft = Object.fromEntries(members);
    if (!('source' in draft)) {
        throw new TypeError('there is no source');
    }
    return draft;
}

async function fragmentOf(draft) {
    const stream =
        new Blob([ JSON.stringify(draft) ]).stream().pipeThrough(new CompressionStream('deflate'));
    const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
    const base64 = btoa(Array.from(bytes, byte => String.fromCharCode(byte)).join(''));
    return base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}

// Throws if the fragment is damaged, or inflates to too much.
async function draftOfFragment(fragment) {
    const bytes = Uint8Array.from(atob(fragment.replaceAll('-', '+').replaceAll('_', '/')),
                                  character => character.charCodeAt(0));
    const reader =
        new Blob([ bytes ]).stream().pipeThrough(new DecompressionStream('deflate')).getReader();
    const chunks = [];
    let length = 0;
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
        chunks.push(read.value);
        length += read.value.length;
        if (length > LONGEST_DRAFT) {
            throw new RangeError('the draft is too long');
        }
    }
    return parseDraft(await new Blob(chunks).text());
}

// Each tab has a draft of its own, and a new tab gets the latest of any. A browser may refuse
// storage.
function remember(draft) {
    try {
        sessionStorage.setItem(STORAGE_KEY, JSON.stringify(draft));
        localStorage.setItem(STORAGE_KEY, JSON.stringify(draft));
    } catch {
        // There is then nothing to recall.
    }
}

function recall() {
    try {
        return parseDraft(sessionStorage.getItem(STORAGE_KEY) ?? localStorage.getItem(STORAGE_KEY));
    } catch {
        return null;
    }
}
