package io.github.redistx.internal.compat;

import java.lang.StackWalker.StackFrame;
import java.util.function.Predicate;
import java.util.stream.Stream;

import org.springframework.data.redis.core.RedisKeyValueAdapter;
import org.springframework.data.redis.core.RedisTemplate;
import org.springframework.data.redis.core.SessionCallback;

/**
 * Tells how a template is using the bound connection. Without a transaction that decides
 * which calls share a connection, and only the call stack shows it.
 */
public final class TemplateCalls {

	private static final StackWalker STACK = StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE);

	private TemplateCalls() {
	}

	/** Whether a session callback is running, in which all calls share a connection. */
	public static boolean inSessionCallback() {
		return STACK.walk((frames) -> ofTemplate(frames).anyMatch(TemplateCalls::takesSessionCallback));
	}

	public static boolean innermostIsSessionCallback() {
		return innermost(TemplateCalls::takesSessionCallback);
	}

	/** Whether the innermost call takes a connection for good, as a scan does. */
	public static boolean innermostIsSticky() {
		return innermost((frame) -> frame.getMethodName().equals("executeWithStickyConnection"));
	}

	/** Whether a repository is writing an entity, rather than its indexes. */
	public static boolean innermostIsRepository() {
		return STACK.walk((frames) -> frames.map(StackFrame::getDeclaringClass)
			.takeWhile((type) -> type != RedisTemplate.class && !type.getName().endsWith(".IndexWriter"))
			.anyMatch((type) -> type == RedisKeyValueAdapter.class));
	}

	private static boolean innermost(Predicate<StackFrame> test) {
		return STACK.walk((frames) -> ofTemplate(frames).limit(1).anyMatch(test));
	}

	private static boolean takesSessionCallback(StackFrame frame) {
		return frame.getMethodType().parameterList().contains(SessionCallback.class);
	}

	private static Stream<StackFrame> ofTemplate(Stream<StackFrame> frames) {
		return frames.filter((frame) -> frame.getDeclaringClass() == RedisTemplate.class)
			.filter((frame) -> !frame.getMethodName().startsWith("lambda$"));
	}

}
