package io.github.redistx.internal.compat;

import java.lang.StackWalker.StackFrame;
import java.lang.reflect.Proxy;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import java.util.stream.Stream;

import org.springframework.data.redis.connection.RedisConnection;
import org.springframework.data.redis.core.RedisKeyValueAdapter;
import org.springframework.data.redis.core.RedisOperations;
import org.springframework.data.redis.core.RedisTemplate;
import org.springframework.data.redis.core.SessionCallback;
import org.springframework.data.redis.core.StringRedisTemplate;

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
			.takeWhile((type) -> type != RedisTemplate.class && !type.getName().equals(Member.INDEX_WRITER.owner()))
			.anyMatch((type) -> type == RedisKeyValueAdapter.class));
	}

	/** Whether an atomic number is comparing and setting its value. */
	public static boolean inCompareAndSet() {
		return STACK.walk((frames) -> frames.anyMatch(Member.COMPARE_AND_SET::isRunningIn));
	}

	/** Whether a real template shows on the stack as expected. */
	static boolean areRecognised() {
		RedisConnection idle = (RedisConnection) Proxy.newProxyInstance(RedisConnection.class.getClassLoader(),
				new Class<?>[] { RedisConnection.class },
				(proxy, method, args) -> (method.getReturnType() == boolean.class) ? false : null);
		StringRedisTemplate template = new StringRedisTemplate(new HolderSource(idle));
		AtomicBoolean sticky = new AtomicBoolean();
		template.executeWithStickyConnection((connection) -> {
			sticky.set(innermostIsSticky());
			return null;
		});
		return sticky.get() && !HolderSource.holderOf(idle).isOpen()
				&& Boolean.TRUE.equals(template.execute(new SessionCallback<Boolean>() {
					@Override
					public <K, V> Boolean execute(RedisOperations<K, V> operations) {
						return inSessionCallback() && innermostIsSessionCallback();
					}
				}));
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
