/**
 * The exceptions that say which transaction, command and key have failed. They are API,
 * extend Spring's own, and use nothing else of the library.
 */
@NullMarked
package io.github.redistx.exception;

import org.jspecify.annotations.NullMarked;
