/**
 * A transaction's private view of the keys that it has written: changes laid over what
 * Redis holds. It uses the command vocabulary, and reaches Redis only through
 * {@link io.github.redistx.internal.workspace.view.Committed}.
 */
@NullMarked
package io.github.redistx.internal.workspace.view;

import org.jspecify.annotations.NullMarked;
