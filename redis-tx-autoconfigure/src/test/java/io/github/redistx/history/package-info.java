/**
 * Runs random transactions on lists in several processes, and checks their history. It
 * uses only the library's public API, and the documented form of its decision records.
 */
package io.github.redistx.history;
