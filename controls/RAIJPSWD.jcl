//RAIJPSWD JOB (ACCT),'CPU PASSWORDS',CLASS=A,MSGCLASS=X
//*
//* Applies CPU passwords to the library. Before you run it:
//*  1. Give RAILOAD a data set name. Any will do: it stands for a
//*     load library, and passwords are kept in the catalog.
//*  2. Put your password lines in place of the one under SYSIN.
//*     "tapestack license issue" prints one for this CPU.
//*
//         SET RAILOAD=?raiload?
//*
//PSWDGEN  EXEC PGM=RAIPWG
//STEPLIB  DD DISP=SHR,DSN=&RAILOAD
//SYSPRINT DD SYSOUT=*
//SYSOUT   DD DSN=&PASSWORD,DISP=(NEW,PASS),
//            UNIT=SYSDA,SPACE=(TRK,(1,1)),
//            DCB=(RECFM=FB,LRECL=80,BLKSIZE=3120)
//SYSIN    DD *
productname aaaaaaaa bbbbbbbb pppvrm comments
/*
//PSWDZAP  EXEC PGM=IMASZAP,COND=(0,LT)
//SYSLIB   DD DISP=SHR,DSN=&RAILOAD
//SYSPRINT DD SYSOUT=*
//SYSIN    DD DSN=&PASSWORD,DISP=(OLD,DELETE)
