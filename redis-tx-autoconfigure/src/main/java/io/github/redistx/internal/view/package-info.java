/**
 * A transaction's private view of the keys that it has written: changes laid over what
 * Redis holds. It uses the command vocabulary, and reaches Redis only through
 * {@link io.github.redistx.internal.view.Committed}.
 */
@NullMarked
package io.github.redistx.internal.view;

import org.jspecify.annotations.NullMarked;
