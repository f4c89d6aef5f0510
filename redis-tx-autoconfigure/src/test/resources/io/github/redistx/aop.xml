<aspectj>
	<weaver options="-Xlint:ignore">
		<include within="io.github.redistx.WovenApplication..*"/>
		<include within="io.github.redistx.WovenApplication"/>
		<include within="org.springframework.transaction.aspectj.*"/>
	</weaver>
	<aspects>
		<aspect name="org.springframework.transaction.aspectj.AnnotationTransactionAspect"/>
		<aspect name="org.springframework.transaction.aspectj.JtaAnnotationTransactionAspect"/>
	</aspects>
</aspectj>
