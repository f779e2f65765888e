// One file runs these, so that the generator is loaded once for them all.
import './acting-suite.js';
import './situations.js';
import './sqlite-files.js';
