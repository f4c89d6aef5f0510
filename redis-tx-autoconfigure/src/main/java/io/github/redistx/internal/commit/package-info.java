/**
 * Gets a transaction's changes into Redis: what a commit mode must do, and what both
 * modes share. It uses {@code transport}.
 */
@NullMarked
package io.github.redistx.internal.commit;

import org.jspecify.annotations.NullMarked;
