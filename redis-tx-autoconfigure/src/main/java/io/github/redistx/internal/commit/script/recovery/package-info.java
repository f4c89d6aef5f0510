/**
 * Applies decided transactions, also those that another process has left, and removes
 * their records. It uses the scripts.
 */
@NullMarked
package io.github.redistx.internal.commit.script.recovery;

import org.jspecify.annotations.NullMarked;
