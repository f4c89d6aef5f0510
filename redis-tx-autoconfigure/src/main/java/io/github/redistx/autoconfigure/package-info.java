/**
 * The Spring Boot wiring. It may use the whole library, and nothing else uses it. Boot's
 * classes that have moved between versions 3 and 4 are known here by name only.
 */
@NullMarked
package io.github.redistx.autoconfigure;

import org.jspecify.annotations.NullMarked;
