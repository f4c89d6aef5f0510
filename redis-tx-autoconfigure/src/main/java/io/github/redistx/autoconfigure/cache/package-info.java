/**
 * Holds the writes of Spring Boot's Redis cache back until the commit.
 */
@NullMarked
package io.github.redistx.autoconfigure.cache;

import org.jspecify.annotations.NullMarked;
