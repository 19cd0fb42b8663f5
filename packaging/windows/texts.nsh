; The installer follows the language of Windows. The first is the fallback.
!insertmacro MUI_LANGUAGE English
!insertmacro MUI_LANGUAGE Dutch
!insertmacro MUI_LANGUAGE French

LangString NextSteps ${LANG_ENGLISH} "Open tsdesk from the Start menu to set it up and start its service.$\r$\n$\r$\nSettings and archive are kept in $Settings. Add each person who may see prescriptions to this computer's group $\"tsdesk$\"."
LangString NextSteps ${LANG_DUTCH} "Open tsdesk via het Startmenu om het in te stellen en de service te starten.$\r$\n$\r$\nInstellingen en archief staan in $Settings. Voeg iedereen die voorschriften mag zien toe aan de groep $\"tsdesk$\" van deze computer."
LangString NextSteps ${LANG_FRENCH} "Ouvrez tsdesk depuis le menu Démarrer pour le configurer et démarrer son service.$\r$\n$\r$\nLes paramètres et l'archive se trouvent dans $Settings. Ajoutez au groupe « tsdesk » de cet ordinateur chaque personne qui peut voir les prescriptions."

LangString ArchiveStays ${LANG_ENGLISH} "The programs and the service will be removed, and nothing will be stamped from then on. The settings and the archive stay."
LangString ArchiveStays ${LANG_DUTCH} "De programma's en de service worden verwijderd; daarna wordt niets meer gedateerd. De instellingen en het archief blijven."
LangString ArchiveStays ${LANG_FRENCH} "Les programmes et le service seront supprimés ; plus rien ne sera horodaté ensuite. Les paramètres et l'archive sont conservés."

LangString TooOld ${LANG_ENGLISH} "tsdesk needs Windows 10, Windows Server 2016 or later."
LangString TooOld ${LANG_DUTCH} "tsdesk vereist Windows 10, Windows Server 2016 of recenter."
LangString TooOld ${LANG_FRENCH} "tsdesk nécessite Windows 10, Windows Server 2016 ou une version ultérieure."

LangString NotProtected ${LANG_ENGLISH} "$Settings could not be closed to other users. Check that administrators may change its permissions, and run the installer again."
LangString NotProtected ${LANG_DUTCH} "$Settings kon niet worden afgesloten voor andere gebruikers. Ga na of beheerders de machtigingen mogen wijzigen, en start de installatie opnieuw."
LangString NotProtected ${LANG_FRENCH} "$Settings n'a pas pu être fermé aux autres utilisateurs. Vérifiez que les administrateurs peuvent modifier ses autorisations, puis relancez l'installation."

LangString NotRestarted ${LANG_ENGLISH} "A service did not start again, so nothing is being stamped for its archive. To see which, run: tsdesk service list"
LangString NotRestarted ${LANG_DUTCH} "Een service is niet opnieuw gestart, dus voor zijn archief wordt niets gedateerd. Voer uit om te zien welke: tsdesk service list"
LangString NotRestarted ${LANG_FRENCH} "Un service n'a pas redémarré : rien n'est horodaté pour son archive. Pour savoir lequel, exécutez : tsdesk service list"

LangString NotRemoved ${LANG_ENGLISH} "The service could not be removed, so the programs stay. To see why, run as an administrator: tsdesk service uninstall --all"
LangString NotRemoved ${LANG_DUTCH} "De service kon niet worden verwijderd, dus de programma's blijven staan. Voer als beheerder uit om te zien waarom: tsdesk service uninstall --all"
LangString NotRemoved ${LANG_FRENCH} "Le service n'a pas pu être supprimé : les programmes restent en place. Pour en voir la cause, exécutez en tant qu'administrateur : tsdesk service uninstall --all"
