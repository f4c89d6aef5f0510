/**
 * The Lua scripts, how their arguments are packed and what they answer. It uses the
 * transport and the commit contract.
 */
@NullMarked
package io.github.redistx.internal.commit.script.lua;

import org.jspecify.annotations.NullMarked;
