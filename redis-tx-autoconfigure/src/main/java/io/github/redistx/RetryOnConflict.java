package io.github.redistx;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

import io.github.redistx.internal.spring.ConflictRetry;

import org.springframework.dao.ConcurrencyFailureException;

/**
 * Runs a transactional method again, in a new transaction, after it has lost a race and
 * is rolled back with a {@link ConcurrencyFailureException}. The caller gets the
 * exception of the last attempt.
 * <p>
 * Only the outermost transaction can be run again, so the annotation does nothing on a
 * call inside one. An attempt whose outcome is committed, partial or unknown is never
 * repeated. Whatever the method does outside its transaction, such as sending a mail or
 * committing a {@code REQUIRES_NEW} method, happens once in each attempt.
 * <p>
 * Put it on a method of a bean's class, not of its interface. It takes effect through
 * Spring Boot's auto-configuration, on calls from outside the bean.
 *
 * @see ConflictRetryTemplate
 */
@Target(ElementType.METHOD)
@Retention(RetentionPolicy.RUNTIME)
@Documented
public @interface RetryOnConflict {

	/**
	 * The most attempts, the first one included.
	 * @return 1 or more
	 */
	int attempts() default ConflictRetry.USUAL_ATTEMPTS;

	/**
	 * The bound of the first pause. It doubles with each attempt, up to 32 times this
	 * value, and each pause is a random time between half of its bound and all of it.
	 * @return the milliseconds, 0 or more
	 */
	int backoffMillis() default ConflictRetry.USUAL_BACKOFF_MILLIS;

}
