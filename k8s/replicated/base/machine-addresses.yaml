apiVersion: v1
kind: Service
metadata:
  name: machine-a
spec:
  publishNotReadyAddresses: true
  selector:
    tocsin/machine: a
  ports:
    - name: http-b745eeb1
      port: 8529
      targetPort: http-b745eeb1
    - name: files-9f1c2c00
      port: 8528
      targetPort: files-9f1c2c00
    - name: client-fc1a98cc
      port: 8525
      targetPort: client-fc1a98cc
    - name: peer-ab483056
      port: 8526
      targetPort: peer-ab483056
    - name: report-ff71eb1d
      port: 8527
      targetPort: report-ff71eb1d
    - name: client-6061c783
      port: 8521
      targetPort: client-6061c783
    - name: route-4021979d
      port: 8523
      targetPort: route-4021979d
    - name: client-7f92caf7
      port: 8522
      targetPort: client-7f92caf7
    - name: route-69af8d4e
      port: 8524
      targetPort: route-69af8d4e
    - name: http-550dc82e
      port: 8536
      targetPort: http-550dc82e
    - name: http-5286ffd4
      port: 8537
      targetPort: http-5286ffd4
    - name: http-03dfa01a
      port: 8538
      targetPort: http-03dfa01a
    - name: http-854bd2b4
      port: 8539
      targetPort: http-854bd2b4
    - name: http-38bcb577
      port: 8540
      targetPort: http-38bcb577
    - name: http-6db4039c
      port: 8541
      targetPort: http-6db4039c
    - name: http-7faa8180
      port: 8542
      targetPort: http-7faa8180
    - name: http-8d1982fc
      port: 8543
      targetPort: http-8d1982fc
    - name: http-0b8df052
      port: 8544
      targetPort: http-0b8df052
    - name: http-f8c402a6
      port: 8545
      targetPort: http-f8c402a6
    - name: http-7e507008
      port: 8546
      targetPort: http-7e507008
    - name: http-e428ae36
      port: 8547
      targetPort: http-e428ae36
    - name: http-8325832a
      port: 8548
      targetPort: http-8325832a
    - name: http-12f984d9
      port: 8549
      targetPort: http-12f984d9
    - name: http-0411acca
      port: 8550
      targetPort: http-0411acca
    - name: http-eda3aba8
      port: 8551
      targetPort: http-eda3aba8
    - name: http-94465877
      port: 8552
      targetPort: http-94465877
    - name: http-12d22ad9
      port: 8553
      targetPort: http-12d22ad9
    - name: http-d98ef97c
      port: 8554
      targetPort: http-d98ef97c
    - name: http-c48bc9c4
      port: 8555
      targetPort: http-c48bc9c4
    - name: http-0fd71a61
      port: 8556
      targetPort: http-0fd71a61
    - name: http-894368cf
      port: 8557
      targetPort: http-894368cf
    - name: http-676294d2
      port: 8558
      targetPort: http-676294d2
    - name: http-f8e368e0
      port: 8559
      targetPort: http-f8e368e0
    - name: http-b947687d
      port: 8560
      targetPort: http-b947687d
    - name: http-4aee6517
      port: 8561
      targetPort: http-4aee6517
    - name: http-4a405453
      port: 8562
      targetPort: http-4a405453
    - name: http-1d806acf
      port: 8563
      targetPort: http-1d806acf
    - name: http-327fb59b
      port: 8564
      targetPort: http-327fb59b
    - name: http-23683917
      port: 8565
      targetPort: http-23683917
    - name: http-e5a340dd
      port: 8566
      targetPort: http-e5a340dd
    - name: http-250cb047
      port: 8567
      targetPort: http-250cb047
    - name: http-ee9a4ca1
      port: 8568
      targetPort: http-ee9a4ca1
    - name: http-f918d7b6
      port: 8569
      targetPort: http-f918d7b6
    - name: http-fe2d5d44
      port: 8570
      targetPort: http-fe2d5d44
    - name: http-6c2fbbad
      port: 8571
      targetPort: http-6c2fbbad
    - name: http-ff361316
      port: 8572
      targetPort: http-ff361316
    - name: http-b6a8ad21
      port: 8520
      targetPort: http-b6a8ad21
    - name: http-9a856d90
      port: 8573
      targetPort: http-9a856d90
---
apiVersion: v1
kind: Service
metadata:
  name: machine-b
spec:
  publishNotReadyAddresses: true
  selector:
    tocsin/machine: b
  ports:
    - name: http-31d19c1f
      port: 8529
      targetPort: http-31d19c1f
    - name: files-aef4369d
      port: 8528
      targetPort: files-aef4369d
    - name: client-72959f2f
      port: 8525
      targetPort: client-72959f2f
    - name: peer-2ddc42f8
      port: 8526
      targetPort: peer-2ddc42f8
    - name: report-71feecfe
      port: 8527
      targetPort: report-71feecfe
    - name: client-eeeec060
      port: 8521
      targetPort: client-eeeec060
    - name: route-71c98d00
      port: 8523
      targetPort: route-71c98d00
    - name: client-f11dcd14
      port: 8522
      targetPort: client-f11dcd14
    - name: route-584797d3
      port: 8524
      targetPort: route-584797d3
    - name: http-550dc82e
      port: 8536
      targetPort: http-550dc82e
    - name: http-5286ffd4
      port: 8537
      targetPort: http-5286ffd4
    - name: http-03dfa01a
      port: 8538
      targetPort: http-03dfa01a
    - name: http-854bd2b4
      port: 8539
      targetPort: http-854bd2b4
    - name: http-38bcb577
      port: 8540
      targetPort: http-38bcb577
    - name: http-6db4039c
      port: 8541
      targetPort: http-6db4039c
    - name: http-7faa8180
      port: 8542
      targetPort: http-7faa8180
    - name: http-8d1982fc
      port: 8543
      targetPort: http-8d1982fc
    - name: http-0b8df052
      port: 8544
      targetPort: http-0b8df052
    - name: http-f8c402a6
      port: 8545
      targetPort: http-f8c402a6
    - name: http-7e507008
      port: 8546
      targetPort: http-7e507008
    - name: http-e428ae36
      port: 8547
      targetPort: http-e428ae36
    - name: http-8325832a
      port: 8548
      targetPort: http-8325832a
    - name: http-12f984d9
      port: 8549
      targetPort: http-12f984d9
    - name: http-0411acca
      port: 8550
      targetPort: http-0411acca
    - name: http-eda3aba8
      port: 8551
      targetPort: http-eda3aba8
    - name: http-94465877
      port: 8552
      targetPort: http-94465877
    - name: http-12d22ad9
      port: 8553
      targetPort: http-12d22ad9
    - name: http-d98ef97c
      port: 8554
      targetPort: http-d98ef97c
    - name: http-c48bc9c4
      port: 8555
      targetPort: http-c48bc9c4
    - name: http-0fd71a61
      port: 8556
      targetPort: http-0fd71a61
    - name: http-894368cf
      port: 8557
      targetPort: http-894368cf
    - name: http-676294d2
      port: 8558
      targetPort: http-676294d2
    - name: http-f8e368e0
      port: 8559
      targetPort: http-f8e368e0
    - name: http-b947687d
      port: 8560
      targetPort: http-b947687d
    - name: http-4aee6517
      port: 8561
      targetPort: http-4aee6517
    - name: http-4a405453
      port: 8562
      targetPort: http-4a405453
    - name: http-1d806acf
      port: 8563
      targetPort: http-1d806acf
    - name: http-327fb59b
      port: 8564
      targetPort: http-327fb59b
    - name: http-23683917
      port: 8565
      targetPort: http-23683917
    - name: http-e5a340dd
      port: 8566
      targetPort: http-e5a340dd
    - name: http-250cb047
      port: 8567
      targetPort: http-250cb047
    - name: http-ee9a4ca1
      port: 8568
      targetPort: http-ee9a4ca1
    - name: http-f918d7b6
      port: 8569
      targetPort: http-f918d7b6
    - name: http-fe2d5d44
      port: 8570
      targetPort: http-fe2d5d44
    - name: http-6c2fbbad
      port: 8571
      targetPort: http-6c2fbbad
    - name: http-ff361316
      port: 8572
      targetPort: http-ff361316
    - name: http-303cdf8f
      port: 8520
      targetPort: http-303cdf8f
    - name: http-9a856d90
      port: 8573
      targetPort: http-9a856d90
---
apiVersion: v1
kind: Service
metadata:
  name: machine-c
spec:
  publishNotReadyAddresses: true
  selector:
    tocsin/machine: c
  ports:
    - name: http-fa8d4fba
      port: 8529
      targetPort: http-fa8d4fba
    - name: files-08833d29
      port: 8528
      targetPort: files-08833d29
    - name: client-be3f9fb1
      port: 8525
      targetPort: client-be3f9fb1
    - name: peer-e680915d
      port: 8526
      targetPort: peer-e680915d
    - name: report-bd54ec60
      port: 8527
      targetPort: report-bd54ec60
    - name: client-2244c0fe
      port: 8521
      targetPort: client-2244c0fe
    - name: route-d7be86b4
      port: 8523
      targetPort: route-d7be86b4
    - name: client-3db7cd8a
      port: 8522
      targetPort: client-3db7cd8a
    - name: route-fe309c67
      port: 8524
      targetPort: route-fe309c67
    - name: http-550dc82e
      port: 8536
      targetPort: http-550dc82e
    - name: http-5286ffd4
      port: 8537
      targetPort: http-5286ffd4
    - name: http-03dfa01a
      port: 8538
      targetPort: http-03dfa01a
    - name: http-854bd2b4
      port: 8539
      targetPort: http-854bd2b4
    - name: http-38bcb577
      port: 8540
      targetPort: http-38bcb577
    - name: http-6db4039c
      port: 8541
      targetPort: http-6db4039c
    - name: http-7faa8180
      port: 8542
      targetPort: http-7faa8180
    - name: http-8d1982fc
      port: 8543
      targetPort: http-8d1982fc
    - name: http-0b8df052
      port: 8544
      targetPort: http-0b8df052
    - name: http-f8c402a6
      port: 8545
      targetPort: http-f8c402a6
    - name: http-7e507008
      port: 8546
      targetPort: http-7e507008
    - name: http-e428ae36
      port: 8547
      targetPort: http-e428ae36
    - name: http-8325832a
      port: 8548
      targetPort: http-8325832a
    - name: http-12f984d9
      port: 8549
      targetPort: http-12f984d9
    - name: http-0411acca
      port: 8550
      targetPort: http-0411acca
    - name: http-eda3aba8
      port: 8551
      targetPort: http-eda3aba8
    - name: http-94465877
      port: 8552
      targetPort: http-94465877
    - name: http-12d22ad9
      port: 8553
      targetPort: http-12d22ad9
    - name: http-d98ef97c
      port: 8554
      targetPort: http-d98ef97c
    - name: http-c48bc9c4
      port: 8555
      targetPort: http-c48bc9c4
    - name: http-0fd71a61
      port: 8556
      targetPort: http-0fd71a61
    - name: http-894368cf
      port: 8557
      targetPort: http-894368cf
    - name: http-676294d2
      port: 8558
      targetPort: http-676294d2
    - name: http-f8e368e0
      port: 8559
      targetPort: http-f8e368e0
    - name: http-b947687d
      port: 8560
      targetPort: http-b947687d
    - name: http-4aee6517
      port: 8561
      targetPort: http-4aee6517
    - name: http-4a405453
      port: 8562
      targetPort: http-4a405453
    - name: http-1d806acf
      port: 8563
      targetPort: http-1d806acf
    - name: http-327fb59b
      port: 8564
      targetPort: http-327fb59b
    - name: http-23683917
      port: 8565
      targetPort: http-23683917
    - name: http-e5a340dd
      port: 8566
      targetPort: http-e5a340dd
    - name: http-250cb047
      port: 8567
      targetPort: http-250cb047
    - name: http-ee9a4ca1
      port: 8568
      targetPort: http-ee9a4ca1
    - name: http-f918d7b6
      port: 8569
      targetPort: http-f918d7b6
    - name: http-fe2d5d44
      port: 8570
      targetPort: http-fe2d5d44
    - name: http-6c2fbbad
      port: 8571
      targetPort: http-6c2fbbad
    - name: http-ff361316
      port: 8572
      targetPort: http-ff361316
    - name: http-fb600c2a
      port: 8520
      targetPort: http-fb600c2a
    - name: http-9a856d90
      port: 8573
      targetPort: http-9a856d90
