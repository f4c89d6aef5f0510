/**
 * Everything that leans on what Spring, the Redis clients or Hibernate do not promise.
 * Each assumption is tried at start-up. It uses only {@code model}.
 * <p>
 * Only this package walks the call stack or reaches private members. {@code Member} lists
 * what it reaches by name, and {@code Compatibility} tries each assumption when a manager
 * is built. {@code ByName} reaches into Jedis and Redisson, and is tried only when their
 * factory is met. A version is never refused for its number. If an assumption fails, the
 * message names the dependency, its version and the supported range from {@code
 * Dependency}.
 */
@NullMarked
package io.github.redistx.internal.compat;

import org.jspecify.annotations.NullMarked;
