package io.github.redistx.internal.compat;

import org.jspecify.annotations.Nullable;

import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.transaction.interceptor.TransactionAttribute;

/** A manager tells its listeners no labels, but the transaction advice knows them. */
public abstract class TransactionAdvice extends TransactionAspectSupport {

	/** The annotation that has begun a transaction, or null if none has. */
	public static @Nullable TransactionAttribute attributeOf(TransactionExecution execution) {
		TransactionInfo info = currentTransactionInfo();
		while (info != null && !execution.equals(info.getTransactionStatus())) {
			info = (TransactionInfo) Member.CALLING_TRANSACTION.read(info);
		}
		return (info != null) ? info.getTransactionAttribute() : null;
	}

}
