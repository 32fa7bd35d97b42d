# Generated from src/kube/schema by `npx tsx src/kube/schema/generate.ts`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: scheduledsparkapplications.firesteel.dev
spec:
  group: firesteel.dev
  scope: Namespaced
  names:
    kind: ScheduledSparkApplication
    listKind: ScheduledSparkApplicationList
    plural: scheduledsparkapplications
    singular: scheduledsparkapplication
    shortNames:
      - scheduledfsapp
  versions:
    - name: v1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Schedule
          type: string
          jsonPath: .spec.schedule
        - name: Zone
          type: string
          jsonPath: .spec.timeZone
        - name: State
          type: string
          jsonPath: .status.scheduleState
        - name: Last run
          type: date
          jsonPath: .status.lastRun
        - name: Next run
          type: string
          jsonPath: .status.nextRun
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          properties:
            spec:
              type: object
              properties:
                schedule:
                  type: string
                  maxLength: 256
                  x-kubernetes-validations:
                    - rule: self.matches('^ *(@(yearly|annually|monthly|weekly|daily|midnight|hourly)|@every ([0-9]+[hms])+|[0-9*?][-0-9*?,/]*( +[-0-9A-Za-z*?,/#]+){4}) *$')
                      message: must be five cron fields such as "30 2 * * *", a name such as @daily, or an interval such as "@every 10m"
                  description: "When to run: five cron fields, `@hourly` and the like, or `@every 1h30m`."
                timeZone:
                  type: string
                  minLength: 1
                  maxLength: 64
                  description: The schedule's IANA time zone, such as `Europe/Paris`. Unset, UTC.
                template:
                  type: object
                  properties:
                    type:
                      type: string
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: self in ['TypeScript', 'JavaScript']
                          message: "must be TypeScript or JavaScript: Firesteel has no JVM, Python or R, so a Scala, Java, Python or R program has to be ported"
                      description: "The language of `source`: TypeScript or JavaScript. Unset, TypeScript."
                    mainApplicationFile:
                      type: string
                      maxLength: 4096
                      x-kubernetes-validations:
                        - rule: self.matches('^(local:///.+|(s3[an]?|https)://[^/]+/.+|configmap://[^/]+/[^/]+)$')
                          message: must be local:///path/in/the/image, s3://bucket/key, https://host/path or configmap://name/key
                      description: "The program: `local:///path` in the image, `s3://`, `https://` or `configmap://name/key`."
                    source:
                      type: string
                      minLength: 1
                      maxLength: 524288
                      description: The program's text, in place of `mainApplicationFile`.
                    arguments:
                      type: array
                      items:
                        type: string
                      description: "The program's arguments. They reach it as they are: `$(VAR)` is not expanded."
                    deps:
                      type: object
                      properties:
                        packages:
                          maxItems: 256
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                            x-kubernetes-validations:
                              - rule: self.matches('^[^-]')
                                message: must be an npm package such as lodash@4.17.21
                          description: npm packages that each pod installs as it starts, such as `lodash@4.17.21`.
                        repositories:
                          maxItems: 32
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                            x-kubernetes-validations:
                              - rule: self.matches('^(@[^=]+=)?https?://.+$')
                                message: must be the URL of an npm registry, or @scope=URL
                          description: The npm registry for `packages`, and `@scope=URL` for each scope that has its own.
                        files:
                          maxItems: 256
                          type: array
                          items:
                            type: string
                            maxLength: 4096
                            x-kubernetes-validations:
                              - rule: self.matches('^(local:///.+|(s3[an]?|https)://[^/]+/.+|configmap://[^/]+/[^/]+)$')
                                message: must be local:///path/in/the/image, s3://bucket/key, https://host/path or configmap://name/key
                          description: Files, named as `mainApplicationFile` is. They are put in the driver's working directory and given to `addFile`.
                        jars:
                          type: array
                          items:
                            type: string
                          description: "Refused: there is no JVM; name npm packages in deps.packages."
                          x-kubernetes-validations:
                            - rule: size(self) == 0
                              message: "is not supported: there is no JVM; name npm packages in deps.packages"
                        pyFiles:
                          type: array
                          items:
                            type: string
                          description: "Refused: there is no Python; name modules in deps.files."
                          x-kubernetes-validations:
                            - rule: size(self) == 0
                              message: "is not supported: there is no Python; name modules in deps.files"
                        archives:
                          type: array
                          items:
                            type: string
                          description: "Refused: archives are not unpacked; use deps.files, an init container or an image."
                          x-kubernetes-validations:
                            - rule: size(self) == 0
                              message: "is not supported: archives are not unpacked; use deps.files, an init container or an image"
                        excludePackages:
                          type: array
                          items:
                            type: string
                          description: "Ignored, with an event: npm installs all that a package depends on."
                      description: What the program needs beside the image.
                    sparkConf:
                      type: object
                      additionalProperties:
                        type: string
                      description: Settings. A field of the manifest wins over the setting that means the same.
                    hadoopConf:
                      type: object
                      additionalProperties:
                        type: string
                      description: Settings that get the prefix `spark.hadoop.`, such as `fs.s3a.endpoint`.
                    image:
                      type: string
                      minLength: 1
                      description: "The image of driver and executors: Firesteel's, or one built from it. Unset, the chart's."
                    imagePullPolicy:
                      type: string
                      enum:
                        - Always
                        - IfNotPresent
                        - Never
                      description: When to pull the image. Unset, the chart's policy.
                    imagePullSecrets:
                      type: array
                      items:
                        type: string
                        minLength: 1
                        maxLength: 253
                      description: Secrets with which to pull it.
                    volumes:
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                      description: Volumes for `volumeMounts`. Those named `spark-local-dir-*` hold shuffle files and spills.
                    nodeSelector:
                      type: object
                      additionalProperties:
                        type: string
                      description: Labels that every pod's node must have.
                    memoryOverheadFactor:
                      type: string
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: self.matches('^[0-9]*[.]?[0-9]+$')
                          message: must be a number such as "0.1"
                      description: The share of `memory` that is added for a pod's request and limit. Unset, `0.1`.
                    driver:
                      type: object
                      properties:
                        cores:
                          type: integer
                          minimum: 1
                          maximum: 1024
                          description: CPU cores, and in an executor the number of task threads. Unset, 1.
                        coreRequest:
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+m|[0-9]*[.]?[0-9]+)$
                          description: The CPU to request, such as `500m`. Unset, `cores`.
                        coreLimit:
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+m|[0-9]*[.]?[0-9]+)$
                          description: The CPU limit. Unset, there is none.
                        memory:
                          type: string
                          maxLength: 32
                          x-kubernetes-validations:
                            - rule: self.matches('^[0-9]+([.][0-9]+)?([kKmMgGtT]i?[bB]?)?$')
                              message: must be an amount of memory such as 512m, 2g or 512Mi
                          description: "The driver's heap, or what an executor may use for shuffles and the cache: `512m` or `512Mi`. Unset, `1g`."
                        memoryOverhead:
                          type: string
                          maxLength: 32
                          x-kubernetes-validations:
                            - rule: self.matches('^[0-9]+([.][0-9]+)?([kKmMgGtT]i?[bB]?)?$')
                              message: must be an amount of memory such as 512m, 2g or 512Mi
                          description: Added to `memory` for the pod's request and limit. Unset, `memoryOverheadFactor` of it and at least `384m`.
                        gpu:
                          type: object
                          properties:
                            name:
                              type: string
                              minLength: 1
                              maxLength: 253
                              description: The resource's name, such as `nvidia.com/gpu`.
                            quantity:
                              type: integer
                              minimum: 1
                              maximum: 2147483647
                              description: How many each pod gets.
                          required:
                            - name
                            - quantity
                          description: Devices to request.
                        image:
                          type: string
                          minLength: 1
                          description: The image, in place of `spec.image`.
                        env:
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                          description: Environment variables, as in a container.
                        envFrom:
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                          description: Secrets and ConfigMaps to take variables from, as in a container.
                        envVars:
                          type: object
                          additionalProperties:
                            type: string
                          description: Environment variables, by name.
                        envSecretKeyRefs:
                          type: object
                          additionalProperties:
                            type: object
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The Secret's name.
                              key:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The key in it.
                            required:
                              - name
                              - key
                          description: Environment variables from Secrets, by name.
                        labels:
                          type: object
                          additionalProperties:
                            type: string
                          description: The pod's labels.
                        annotations:
                          type: object
                          additionalProperties:
                            type: string
                          description: The pod's annotations.
                        serviceAccount:
                          type: string
                          minLength: 1
                          maxLength: 253
                          description: The service account. Unset, the driver has the chart's and executors have the driver's, without its token.
                        volumeMounts:
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                          description: Where to mount `spec.volumes`, as in a container.
                        configMaps:
                          type: array
                          items:
                            type: object
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The ConfigMap's name.
                              path:
                                type: string
                                minLength: 1
                                description: The folder in which its keys appear as files.
                            required:
                              - name
                              - path
                          description: ConfigMaps to mount.
                        secrets:
                          type: array
                          items:
                            type: object
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The Secret's name.
                              path:
                                type: string
                                minLength: 1
                                description: The folder in which its keys appear as files.
                              secretType:
                                type: string
                                enum:
                                  - Generic
                                  - GCPServiceAccount
                                  - HadoopDelegationToken
                                description: The last two also set `GOOGLE_APPLICATION_CREDENTIALS` or `HADOOP_TOKEN_FILE_LOCATION`.
                            required:
                              - name
                              - path
                          description: Secrets to mount.
                        affinity:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                          description: Affinity rules, as in a pod.
                        tolerations:
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                          description: Tolerations, as in a pod.
                        nodeSelector:
                          type: object
                          additionalProperties:
                            type: string
                          description: Labels that the node must have, beside those of `spec.nodeSelector`.
                        schedulerName:
                          type: string
                          minLength: 1
                          maxLength: 253
                          description: The scheduler that places the pod.
                        priorityClassName:
                          type: string
                          minLength: 1
                          maxLength: 253
                          description: The pod's PriorityClass.
                        securityContext:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                          description: The main container's security context, laid over defaults that pass the `restricted` level.
                        podSecurityContext:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                          description: The pod's security context.
                        initContainers:
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                          description: Containers that run to their end before the main one starts.
                        sidecars:
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                          description: Containers that run beside the main one, and are stopped when it ends.
                        terminationGracePeriodSeconds:
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                          description: The time between SIGTERM and SIGKILL.
                        lifecycle:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                          description: The main container's hooks.
                        ports:
                          type: array
                          items:
                            type: object
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The port's name.
                              protocol:
                                type: string
                                enum:
                                  - TCP
                                  - UDP
                                  - SCTP
                                description: Unset, TCP.
                              containerPort:
                                type: integer
                                minimum: 1
                                maximum: 65535
                                description: The port's number.
                            required:
                              - name
                              - containerPort
                          description: More ports to declare on the main container.
                        hostNetwork:
                          type: boolean
                          description: Whether the pod uses its node's network.
                        hostAliases:
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                          description: Entries for `/etc/hosts`, as in a pod.
                        dnsConfig:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                          description: DNS settings, as in a pod.
                        shareProcessNamespace:
                          type: boolean
                          description: Whether the pod's containers see each other's processes.
                        template:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                          description: A pod template that the other fields are laid over. Its main container is the one named `spark-kubernetes-driver` or `spark-kubernetes-executor`, else the first.
                        javaOptions:
                          type: string
                          description: "Ignored: only a JVM needs it."
                        podName:
                          type: string
                          description: "Ignored, with an event: the driver pod is always named after the application."
                        kubernetesMaster:
                          type: string
                          description: "Ignored, with an event: the driver uses the API server of its own cluster."
                        serviceAnnotations:
                          type: object
                          additionalProperties:
                            type: string
                          description: "Ignored, with an event: executors reach the driver at its pod's address, with no Service."
                        serviceLabels:
                          type: object
                          additionalProperties:
                            type: string
                          description: "Ignored, with an event: executors reach the driver at its pod's address, with no Service."
                      description: The driver pod, which runs the program.
                    executor:
                      type: object
                      properties:
                        instances:
                          type: integer
                          minimum: 1
                          maximum: 2147483647
                          description: The number of executors. A change applies to the running application. Unset, 2.
                        deleteOnTermination:
                          type: boolean
                          description: Whether executor pods that have ended are deleted. Unset, true.
                        cores:
                          type: integer
                          minimum: 1
                          maximum: 1024
                          description: CPU cores, and in an executor the number of task threads. Unset, 1.
                        coreRequest:
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+m|[0-9]*[.]?[0-9]+)$
                          description: The CPU to request, such as `500m`. Unset, `cores`.
                        coreLimit:
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+m|[0-9]*[.]?[0-9]+)$
                          description: The CPU limit. Unset, there is none.
                        memory:
                          type: string
                          maxLength: 32
                          x-kubernetes-validations:
                            - rule: self.matches('^[0-9]+([.][0-9]+)?([kKmMgGtT]i?[bB]?)?$')
                              message: must be an amount of memory such as 512m, 2g or 512Mi
                          description: "The driver's heap, or what an executor may use for shuffles and the cache: `512m` or `512Mi`. Unset, `1g`."
                        memoryOverhead:
                          type: string
                          maxLength: 32
                          x-kubernetes-validations:
                            - rule: self.matches('^[0-9]+([.][0-9]+)?([kKmMgGtT]i?[bB]?)?$')
                              message: must be an amount of memory such as 512m, 2g or 512Mi
                          description: Added to `memory` for the pod's request and limit. Unset, `memoryOverheadFactor` of it and at least `384m`.
                        gpu:
                          type: object
                          properties:
                            name:
                              type: string
                              minLength: 1
                              maxLength: 253
                              description: The resource's name, such as `nvidia.com/gpu`.
                            quantity:
                              type: integer
                              minimum: 1
                              maximum: 2147483647
                              description: How many each pod gets.
                          required:
                            - name
                            - quantity
                          description: Devices to request.
                        image:
                          type: string
                          minLength: 1
                          description: The image, in place of `spec.image`.
                        env:
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                          description: Environment variables, as in a container.
                        envFrom:
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                          description: Secrets and ConfigMaps to take variables from, as in a container.
                        envVars:
                          type: object
                          additionalProperties:
                            type: string
                          description: Environment variables, by name.
                        envSecretKeyRefs:
                          type: object
                          additionalProperties:
                            type: object
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The Secret's name.
                              key:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The key in it.
                            required:
                              - name
                              - key
                          description: Environment variables from Secrets, by name.
                        labels:
                          type: object
                          additionalProperties:
                            type: string
                          description: The pod's labels.
                        annotations:
                          type: object
                          additionalProperties:
                            type: string
                          description: The pod's annotations.
                        serviceAccount:
                          type: string
                          minLength: 1
                          maxLength: 253
                          description: The service account. Unset, the driver has the chart's and executors have the driver's, without its token.
                        volumeMounts:
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                          description: Where to mount `spec.volumes`, as in a container.
                        configMaps:
                          type: array
                          items:
                            type: object
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The ConfigMap's name.
                              path:
                                type: string
                                minLength: 1
                                description: The folder in which its keys appear as files.
                            required:
                              - name
                              - path
                          description: ConfigMaps to mount.
                        secrets:
                          type: array
                          items:
                            type: object
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The Secret's name.
                              path:
                                type: string
                                minLength: 1
                                description: The folder in which its keys appear as files.
                              secretType:
                                type: string
                                enum:
                                  - Generic
                                  - GCPServiceAccount
                                  - HadoopDelegationToken
                                description: The last two also set `GOOGLE_APPLICATION_CREDENTIALS` or `HADOOP_TOKEN_FILE_LOCATION`.
                            required:
                              - name
                              - path
                          description: Secrets to mount.
                        affinity:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                          description: Affinity rules, as in a pod.
                        tolerations:
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                          description: Tolerations, as in a pod.
                        nodeSelector:
                          type: object
                          additionalProperties:
                            type: string
                          description: Labels that the node must have, beside those of `spec.nodeSelector`.
                        schedulerName:
                          type: string
                          minLength: 1
                          maxLength: 253
                          description: The scheduler that places the pod.
                        priorityClassName:
                          type: string
                          minLength: 1
                          maxLength: 253
                          description: The pod's PriorityClass.
                        securityContext:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                          description: The main container's security context, laid over defaults that pass the `restricted` level.
                        podSecurityContext:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                          description: The pod's security context.
                        initContainers:
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                          description: Containers that run to their end before the main one starts.
                        sidecars:
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                          description: Containers that run beside the main one, and are stopped when it ends.
                        terminationGracePeriodSeconds:
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                          description: The time between SIGTERM and SIGKILL.
                        lifecycle:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                          description: The main container's hooks.
                        ports:
                          type: array
                          items:
                            type: object
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The port's name.
                              protocol:
                                type: string
                                enum:
                                  - TCP
                                  - UDP
                                  - SCTP
                                description: Unset, TCP.
                              containerPort:
                                type: integer
                                minimum: 1
                                maximum: 65535
                                description: The port's number.
                            required:
                              - name
                              - containerPort
                          description: More ports to declare on the main container.
                        hostNetwork:
                          type: boolean
                          description: Whether the pod uses its node's network.
                        hostAliases:
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                          description: Entries for `/etc/hosts`, as in a pod.
                        dnsConfig:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                          description: DNS settings, as in a pod.
                        shareProcessNamespace:
                          type: boolean
                          description: Whether the pod's containers see each other's processes.
                        template:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                          description: A pod template that the other fields are laid over. Its main container is the one named `spark-kubernetes-driver` or `spark-kubernetes-executor`, else the first.
                        javaOptions:
                          type: string
                          description: "Ignored: only a JVM needs it."
                      description: The executor pods, which run its tasks.
                    restartPolicy:
                      type: object
                      properties:
                        type:
                          type: string
                          enum:
                            - Never
                            - OnFailure
                            - Always
                          default: Never
                          description: When to run the program again.
                        onFailureRetries:
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                          description: With OnFailure, the reruns after the program fails. Unset, 3.
                        onFailureRetryInterval:
                          type: integer
                          minimum: 1
                          maximum: 2147483647
                          description: Seconds before the first rerun. The nth waits n times as long. Unset, 5.
                        onSubmissionFailureRetries:
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                          description: With OnFailure, the new tries after the driver pod is refused or does not start. Unset, 3.
                        onSubmissionFailureRetryInterval:
                          type: integer
                          minimum: 1
                          maximum: 2147483647
                          description: Seconds before the first new try. The nth waits n times as long. Unset, 5.
                      description: What follows the end of an attempt.
                    suspend:
                      type: boolean
                      description: While true, the application has no pods. Set to false, it starts from the beginning.
                    timeToLiveSeconds:
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                      description: Deletes the application this long after it finishes.
                    startTimeoutSeconds:
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                      default: 300
                      description: Fails an attempt whose driver has not started in this time, or that has waited so long with no executor.
                    activeDeadlineSeconds:
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                      description: Fails the application for good this long after it started, reruns included.
                    dynamicAllocation:
                      type: object
                      properties:
                        enabled:
                          type: boolean
                          description: Whether the driver decides the number of executors.
                        initialExecutors:
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                          description: Executors at the start. Unset, `minExecutors`.
                        minExecutors:
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                          description: The fewest executors. Unset, 0.
                        maxExecutors:
                          type: integer
                          minimum: 1
                          maximum: 2147483647
                          description: The most executors. Unset, 1000.
                        shuffleTrackingEnabled:
                          type: boolean
                          description: "Ignored, with an event: shuffle output is always tracked."
                        shuffleTrackingTimeout:
                          type: integer
                          description: "Ignored, with an event: an executor stays while its shuffle output is needed."
                      x-kubernetes-validations:
                        - rule: "!has(self.minExecutors) || !has(self.maxExecutors) || self.minExecutors <= self.maxExecutors"
                          message: minExecutors must not be more than maxExecutors
                      description: Adds executors while tasks wait, and releases idle ones that hold nothing needed.
                    sparkUIOptions:
                      type: object
                      properties:
                        servicePort:
                          type: integer
                          minimum: 1
                          maximum: 65535
                          description: The Service's port. Unset, the UI's own.
                        servicePortName:
                          type: string
                          minLength: 1
                          maxLength: 253
                          description: The port's name. Unset, `spark-driver-ui-port`.
                        serviceType:
                          type: string
                          enum:
                            - ClusterIP
                            - NodePort
                            - LoadBalancer
                          description: The Service's type. Unset, ClusterIP.
                        serviceAnnotations:
                          type: object
                          additionalProperties:
                            type: string
                          description: The Service's annotations.
                        serviceLabels:
                          type: object
                          additionalProperties:
                            type: string
                          description: The Service's labels.
                        ingressAnnotations:
                          type: object
                          additionalProperties:
                            type: string
                          description: The Ingress's annotations, where the chart turns Ingresses on.
                        ingressTLS:
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                          description: The Ingress's TLS entries, in place of the chart's.
                      description: The Service and Ingress of the driver's UI.
                    monitoring:
                      type: object
                      properties:
                        exposeDriverMetrics:
                          type: boolean
                          description: Makes the driver serve `/metrics` on a port of its own, and marks it for scraping.
                        exposeExecutorMetrics:
                          type: boolean
                          description: Makes executors serve `/metrics`, and marks them for scraping.
                        prometheus:
                          type: object
                          properties:
                            port:
                              type: integer
                              minimum: 1
                              maximum: 65535
                              description: The port of the metrics. Unset, 8090.
                            portName:
                              type: string
                              description: "Ignored, with an event: the port is named metrics, which the PodMonitor relies on."
                            jmxExporterJar:
                              type: string
                              description: "Ignored: only a JVM needs it."
                            configFile:
                              type: string
                              description: "Ignored, with an event: there is no JMX exporter to configure."
                            configuration:
                              type: string
                              description: "Ignored, with an event: there is no JMX exporter to configure."
                          description: Where metrics are served.
                        metricsProperties:
                          type: string
                          description: "Ignored, with an event: metrics are served in Prometheus' format only."
                        metricsPropertiesFile:
                          type: string
                          description: "Ignored, with an event: metrics are served in Prometheus' format only."
                      description: Prometheus metrics. Marked pods get `prometheus.io/*` annotations, and the label that the chart's PodMonitor selects.
                    sparkVersion:
                      type: string
                      description: "Ignored: only a JVM needs it."
                    mode:
                      type: string
                      description: "Ignored: only a JVM needs it."
                    mainClass:
                      type: string
                      description: "Ignored: only a JVM needs it."
                    pythonVersion:
                      type: string
                      description: "Ignored, with an event: there is no Python."
                    proxyUser:
                      type: string
                      description: "Refused: the program would not run as that user; give it credentials of its own."
                      x-kubernetes-validations:
                        - rule: size(self) == 0
                          message: "is not supported: the program would not run as that user; give it credentials of its own"
                    sparkConfigMap:
                      type: string
                      description: "Ignored, with an event: settings come from sparkConf."
                    hadoopConfigMap:
                      type: string
                      description: "Ignored, with an event: settings come from hadoopConf."
                    failureRetries:
                      type: integer
                      description: "Ignored, with an event: use restartPolicy.onFailureRetries."
                    retryInterval:
                      type: integer
                      description: "Ignored, with an event: use restartPolicy.onFailureRetryInterval."
                    batchScheduler:
                      type: string
                      description: "Ignored, with an event: no pod group is made; set schedulerName for driver and executor."
                    batchSchedulerOptions:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      description: "Ignored, with an event: no pod group is made; name the queue in labels or annotations."
                    driverIngressOptions:
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                      description: "Ignored, with an event: only the UI is exposed; select the driver with a Service of your own."
                  x-kubernetes-validations:
                    - rule: has(self.mainApplicationFile) || has(self.source)
                      message: "there is no program: set mainApplicationFile or source"
                    - rule: "!has(self.mainApplicationFile) || !has(self.source)"
                      message: set mainApplicationFile or source, not both
                  description: The spec of each run's SparkApplication.
                suspend:
                  type: boolean
                  description: While true, no run starts. Runs that have started go on.
                concurrencyPolicy:
                  type: string
                  enum:
                    - Allow
                    - Forbid
                    - Replace
                  default: Allow
                  description: "If a run is due while another is open: start it, wait for the other to finish, or delete the other."
                successfulRunHistoryLimit:
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                  default: 1
                  description: Completed runs to keep.
                failedRunHistoryLimit:
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                  default: 1
                  description: Failed runs to keep.
              required:
                - schedule
                - template
              description: What to run, and how.
            status:
              type: object
              properties:
                scheduleState:
                  type: string
                  enum:
                    - Scheduled
                    - Suspended
                    - FailedValidation
                  description: Whether runs are being started.
                reason:
                  type: string
                  description: What is wrong with the schedule, or why the latest run was refused.
                lastRun:
                  type: string
                  format: date-time
                  description: When the latest run was due.
                lastRunName:
                  type: string
                  description: Its SparkApplication.
                nextRun:
                  type: string
                  format: date-time
                  description: When the next run is due.
                pastSuccessfulRunNames:
                  type: array
                  items:
                    type: string
                  description: The completed runs that are kept, newest first.
                pastFailedRunNames:
                  type: array
                  items:
                    type: string
                  description: The failed runs that are kept, newest first.
                observedSchedule:
                  type: string
                  description: The schedule and time zone that gave `nextRun`.
                observedGeneration:
                  type: integer
                  description: The generation of the spec that this status describes.
                conditions:
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                        description: What the condition is about.
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                        description: Whether it holds.
                      reason:
                        type: string
                        description: Why, in a word.
                      message:
                        type: string
                        description: Why, in a sentence.
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When `status` last changed.
                      observedGeneration:
                        type: integer
                        description: The generation that it describes.
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                  description: Ready, and Stalled if the schedule cannot be read.
              description: What the operator has seen. Only the operator writes it.
          required:
            - spec
          description: Creates a SparkApplication at each tick of a schedule.
