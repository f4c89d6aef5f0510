/**
 * The locks of {@code script} mode: taking them, waiting for them and keeping their
 * leases alive. It uses the scripts and the commit contract.
 */
@NullMarked
package io.github.redistx.internal.commit.script.lock;

import org.jspecify.annotations.NullMarked;
