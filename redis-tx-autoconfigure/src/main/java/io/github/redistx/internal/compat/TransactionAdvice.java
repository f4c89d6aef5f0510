package io.github.redistx.internal.compat;

import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

import org.jspecify.annotations.Nullable;

import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.annotation.AnnotationTransactionAttributeSource;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.transaction.interceptor.TransactionAttribute;
import org.springframework.util.ClassUtils;
import org.springframework.util.ConcurrentLruCache;
import org.springframework.util.ReflectionUtils;

/** A manager tells its listeners no labels, but the transaction advice knows them. */
public abstract class TransactionAdvice extends TransactionAspectSupport {

	private static final ConcurrentLruCache<String, Collection<String>> LABELS = new ConcurrentLruCache<>(1024,
			TransactionAdvice::labelsOf);

	/** The annotation that has begun a transaction, or null if none has. */
	public static @Nullable TransactionAttribute attributeOf(TransactionExecution execution) {
		TransactionInfo info = currentTransactionInfo();
		while (info != null && !execution.equals(info.getTransactionStatus())) {
			info = (TransactionInfo) Member.CALLING_TRANSACTION.read(info);
		}
		return (info != null) ? info.getTransactionAttribute() : null;
	}

	/**
	 * Something that stands for the innermost call of a transactional method, if there is
	 * one.
	 */
	public static @Nullable Object currentCall() {
		return currentTransactionInfo();
	}

	/**
	 * Whether one of the calls from the innermost up to the given one, without that, has
	 * a label.
	 */
	public static boolean isLabelledWithin(@Nullable Object outerCall, String label) {
		for (TransactionInfo info = currentTransactionInfo(); info != null
				&& !info.equals(outerCall); info = (TransactionInfo) Member.CALLING_TRANSACTION.read(info)) {
			TransactionAttribute attribute = info.getTransactionAttribute();
			if (attribute != null && attribute.getLabels().contains(label)) {
				return true;
			}
		}
		return false;
	}

	/**
	 * Whether the method that has begun a transaction has a label. Its advice forgets
	 * that before the commit's callbacks run, but names the transaction after the method.
	 */
	public static boolean isLabelled(TransactionExecution execution, String label) {
		TransactionAttribute attribute = attributeOf(execution);
		if (attribute != null) {
			return attribute.getLabels().contains(label);
		}
		String name = execution.getTransactionName();
		return !name.isEmpty() && LABELS.get(name).contains(label);
	}

	/** The labels that all the transactional methods of this name have. */
	private static Collection<String> labelsOf(String qualifiedName) {
		int dot = qualifiedName.lastIndexOf('.');
		if (dot < 0 || !ClassUtils.isPresent(qualifiedName.substring(0, dot), null)) {
			return List.of();
		}
		Class<?> type = ClassUtils.resolveClassName(qualifiedName.substring(0, dot), null);
		AnnotationTransactionAttributeSource source = new AnnotationTransactionAttributeSource(false);
		return Stream
			.of(ReflectionUtils.getUniqueDeclaredMethods(type,
					(method) -> method.getName().equals(qualifiedName.substring(dot + 1))))
			.map((method) -> source.getTransactionAttribute(method, type))
			.filter(Objects::nonNull)
			.map(TransactionAttribute::getLabels)
			.reduce((some, others) -> some.stream().filter(others::contains).toList())
			.orElse(List.of());
	}

}
