/**
 * Real servers on loopback, and faults to put in front of them, for the library's tests.
 * May use Lettuce and Spring Data Redis, but never the library itself.
 */
package io.github.redistx.testing;
